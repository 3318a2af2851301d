site_name: proxsc-fast
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css:
  - manual.css
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight:
      css_class: example
      noclasses: true
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src, r_bridge]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - Start:
      - About: index.md
      - install.md
      - Tutorial: tutorial.md
      - glossary.md
  - Estimating:
      - input.md
      - raw-files.md
      - choosing-a-method.md
      - choosing-units.md
      - models.md
      - family.md
      - several-units.md
      - power.md
  - Judging a result:
      - results.md
      - warnings.md
      - intervals.md
      - checks.md
      - report.md
  - Evidence:
      - field-trial.md
      - benchmarks.md
      - monte-carlo.md
      - simulations.md
      - The paper's three studies: replication.md
      - The paper's data sets: datasets.md
  - R:
      - r.md
      - Agreement with R: r-validation.md
  - Reference:
      - reference.md
      - blend-method.md
      - method.md
      - formats.md
      - architecture.md
