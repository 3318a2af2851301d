site_name: proxsc-fast
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How to:
      - choosing-units.md
      - input.md
      - models.md
      - results.md
      - intervals.md
      - checks.md
      - report.md
      - monte-carlo.md
  - R:
      - r.md
      - r-validation.md
  - The paper:
      - replication.md
      - simulations.md
      - datasets.md
  - Reference:
      - method.md
      - reference.md
      - formats.md
      - benchmarks.md
      - architecture.md
