format: 1
name: site
economics: {years: 10}
stages:
  now:
    year: 0
    set: {data: inputs-1.parquet}
  later:
    year: 5
    set: {data: inputs-2.parquet, components.pv.costs.capex: 4000.0}
data: inputs.parquet
time:
  steps: 1
  step: '1h'
buses:
  power: {carrier: electricity}
components:
  load: {type: demand, bus: power, profile: 1.0}
  grid: {type: grid, bus: power, price: 0.2}
  pv:
    type: pv
    size: {max: 10.0}
    costs: {capex: 20000.0}
    bus: power
    profile: 1.0
