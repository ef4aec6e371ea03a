site_name: oxhub
docs_dir: ..
site_dir: ../../site
exclude_docs: tools/
theme: {name: readthedocs, highlightjs: false, navigation_depth: 3}
validation: {omitted_files: warn, anchors: warn}
extra_css: [manual.css]
markdown_extensions: [pymdownx.highlight, pymdownx.superfences]
hooks: [python_reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../../src, ../../plugins]
          options:
            docstring_style: google
            docstring_section_style: list
            extensions: [field_docs.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
# The README lists the same pages, in the same order.
nav:
  - Overview: index.md
  - Guide:
      - Tutorial: tutorial.md
      - How to: how-to.md
      - Examples: examples.md
      - The study file: study-file.md
      - Time series: series.md
      - Profiles and weather: profiles.md
      - Limits that vary in time: limits-in-time.md
      - Emissions: emissions.md
      - Finance: finance.md
      - Investment in stages: stages.md
      - The catalogue: catalogue.md
      - Tariffs and bills: tariffs.md
      - Tariffs of Spain, Italy and Germany: tariff-examples.md
      - US tariffs: urdb.md
      - Unserved demand: unserved.md
      - Outages: outages.md
      - Operating reserve: reserve.md
      - Renewable hydrogen: matching.md
      - Typical days and periods: horizons.md
      - Scenarios and risk: uncertainty.md
      - Sweeps, Pareto fronts and break-even: sweeps.md
      - Near-optimal designs: ranges.md
      - Simulation: simulate.md
      - Results: results.md
      - Reports and charts: report.md
      - The workbook: workbook.md
      - The system graph: graph.md
      - What a limit costs: marginal-values.md
      - LCOE: lcoe.md
      - LCOH: lcoh.md
      - Community bills: bills.md
      - Using oemof.solph: oemof.md
      - Writing a plug-in: plugins.md
      - Writing an extension: extensions.md
      - State variables: state-variables.md
      - Testing a plug-in: plugin-testing.md
  - Components:
      - Buses and demands: components.md
      - Carriers and their units: carriers.md
      - Grids: grid.md
      - Stores: stores.md
      - Boilers and converters: converters.md
      - On/off operation: on-off.md
      - PV: pv.md
      - Wind: wind.md
      - Batteries: battery.md
      - Generators: generator.md
      - Cables: cables.md
      - Heat pumps: heat-pump.md
      - Absorption chillers: chiller.md
      - Heat levels: heat.md
      - Pipes: pipes.md
      - Latent heat stores: latent-store.md
      - rSOC: rsoc.md
      - SOFC: sofc.md
      - Electrolysers and fuel cells: hydrogen.md
      - Stack states and ageing: stack.md
      - Pressure vessels: pressure-vessel.md
      - Gas blending: gas-blend.md
  - Reference:
      - Study keys: reference.md
      - Commands: commands.md
      - Python API: python.md
      - Plug-in API: python-plugins.md
      - Glossary: glossary.md
      - Compatibility: compatibility.md
  - Background:
      - The core model: equations.md
      - Solving: solving.md
      - Verdicts: verdicts.md
      - The audit: audit.md
      - Limitations: limits.md
      - Validation: validation.md
      - Benchmarks: benchmarks.md
      - Bibliography: bibliography.md
      - Development: development.md
