# gaussmith with conda-forge's simulators, from a clone:
#   micromamba create -f environment.yml && micromamba activate gaussmith
name: gaussmith
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - make
  - iverilog>=11.0
  - verilator>=5.036
  - pip:
      - --editable .[synth,formal]
