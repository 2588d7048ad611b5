# From the top of the repository: python start.py docs
site_name: ICCR Workbench
docs_dir: ..
site_dir: ../../build/site
use_directory_urls: false  # So that it opens from a folder too; only its search needs a server.
strict: true
exclude_docs: |
  site/
  *.py
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks: [hooks.py]

theme:
  name: readthedocs
  highlightjs: false  # It would come from the network.
  sticky_navigation: false
extra_css: [site.css]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            members: false
            members_order: source
            docstring_section_style: list
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }

nav:
  - Start: [index.md, tutorial.md]
  - The app:
      - workbench.md
      - designing.md
      - inspecting.md
      - debugging.md
      - documents.md
      - teaching.md
      - classroom.md
  - Python and the command line:
      - api.md
      - shots.md
      - sweeps.md
      - examples.md
      - dashboards.md
  - The method: [method.md, magic.md, physical.md, experiments.md, performance.md]
  - Reference: [reference.md, settings.md, formats.md, architecture.md]
