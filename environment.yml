# The dependencies of pyproject.toml, for conda and Binder.
name: covidlab
channels:
  - conda-forge
dependencies:
  - python=3.12  # Binder finds the version only in this form
  - epiweeks>=2.3
  - ipywidgets>=8.1.2
  - joblib>=1.4
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.10
  - nbconvert>=7.16.6
  - numpy>=1.26
  - openpyxl>=3.1.2
  - packaging>=23
  - pandas>=2.2
  - platformdirs>=4.2
  - scipy>=1.13
  - statsmodels>=0.14.2
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - truststore>=0.9.1
  - voila>=0.5.13
  - pip
  - pip:
      - .
