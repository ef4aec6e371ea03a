format: 1
name: site
solver: {}
data: inputs.parquet
time:
  steps: 2
  step: '1h'
buses:
  power: {carrier: electricity}
components:
  homes: {type: demand, bus: power, profile: 10.0}
  grid: {type: grid, bus: power, price: 1.0}
  pv:
    type: pv
    size: {max: 30.0}
    costs: {capex: 0.6}
    bus: power
    profile: components.pv.profile
