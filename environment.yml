# For conda and Binder. The packages are those of pyproject.toml, and a test keeps them so.
# Its upper bounds are left out: they are for want of wheels, and conda builds its own.
name: basketlib
channels:
  - conda-forge
dependencies:
  - python=3.11  # Binder reads only this form
  - pip
  - make
  - numpy>=2.0
  - scipy>=1.13
  - pandas>=2.2
  - matplotlib>=3.9
  - jupyterlab>=4.2
  - papermill>=2.6
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - mistune>=3.0
  - pygments>=2.18
  - nbformat>=5.10
  - python-docx>=1.2
  - lxml>=5.0
  - pillow>=10.0
  - openpyxl>=3.1
  - tqdm>=4.66
  - lazy-loader>=0.4
  - pytest>=8.3
  - pytest-xdist>=3.6
  - pyyaml>=6.0
  - psutil>=5.9
  - nbval>=0.11
  - hypothesis>=6.100
  - ruff>=0.12
  - mypy>=1.15
  - hatchling>=1.27
  - editables>=0.5
  - pip:
      - latex2mathml>=3.81
      - griffelib>=2.0
      - pyreadstat>=1.3.6
      - typst>=0.14; sys_platform != 'win32' or platform_machine != 'ARM64'
      - playwright>=1.48
      - -e .
