site_name: ofdm-im
site_description: A link-level simulator for OFDM index modulation in cooperative relay networks
use_directory_urls: false  # so that the built site also opens from a folder
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }
theme:
  name: material
  font: false
  palette: { primary: blue grey }
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
extra_css: [site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/docstrings.py]
            docstring_style: null
            show_source: false
            show_bases: false
            show_signature_annotations: true
            separate_signature: true
            merge_init_into_class: true
            show_root_toc_entry: false
nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - Notation: notation.md
      - Gallery: gallery.md
      - Recipes: recipes.md
  - What is simulated:
      - The model: model.md
      - Schemes: schemes.md
      - Relay networks: networks.md
      - Antennas and waveforms: antennas.md
      - Channels: channels.md
      - Impairments: radio.md
      - Channel coding: coding.md
  - Your own study:
      - Parts of your own: own-parts.md
      - Importance sampling: rare-errors.md
      - Long runs: long-runs.md
      - TensorFlow and PyTorch: tensorflow.md
      - Recordings: recordings.md
  - Results:
      - Findings: findings.md
      - Performance: performance.md
  - Reference:
      - Commands, keys and columns: keys.md
      - Python at a glance: api.md
      - phy: reference/phy.md
      - phy.blocks: reference/phy.blocks.md
      - phy.theory: reference/phy.theory.md
      - phy.tf: reference/phy.tf.md
  - Project:
      - Changelog: changelog.md
      - Contributing: contributing.md
      - A map of the code: code.md
