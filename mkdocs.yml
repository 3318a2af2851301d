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
            inherited_members: [warnings, messages, cumulative_effect, relative_effect, summary, to_dict, report]
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
hooks:
  - scripts/manual_hook.py
nav:
  - About: index.md
  - Tutorials:
      - tutorial.md
      - tutorial-r.md
      - market-test.md
      - staggered-policy.md
  - How to:
      - install.md
      - input.md
      - raw-files.md
      - choosing-units.md
      - models.md
      - several-units.md
      - power.md
      - checks.md
      - report.md
      - monte-carlo.md
      - r.md
      - r-validation.md
  - Explanation:
      - choosing-a-method.md
      - family.md
      - intervals.md
      - field-trial.md
      - benchmarks.md
      - replication.md
      - simulations.md
  - Reference:
      - glossary.md
      - options.md
      - reference.md
      - results.md
      - warnings.md
      - datasets.md
      - formats.md
      - blend-method.md
      - method.md
      - architecture.md
