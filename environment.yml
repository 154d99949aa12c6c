# The packages come from pyproject.toml, the one list of dependencies.
name: crewlab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .[dev]
