# The packages of pyproject.toml, for --software-deployment-method conda. A test keeps them in step.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - arviz>=0.23
  - arviz-stats>=0.8
  - click>=8.2
  - formulaic>=1.1
  - h5netcdf>=1.3
  - h5py>=3.11
  - jinja2>=3.1
  - llvmlite>=0.44
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10
  - platformdirs>=4.2
  - pooch>=1.8
  - pydantic>=2.11
  - python-calamine>=0.4
  - pyyaml>=6.0
  - rasterio>=1.4
  - rdata>=1.0
  - scipy>=1.14
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.8
  - pip
  # conda-forge has no Snakemake, and no chardet as new as this.
  - pip:
      - chardet>=7.7
      - snakemake>=9.27
