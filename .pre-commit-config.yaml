# The quick checks of .ci/run, with the project's own pinned tools.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ./run ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ./run ruff format
        language: system
        types: [python]
      - id: snakefmt
        name: snakefmt
        entry: ./run snakefmt
        language: system
        files: (Snakefile|\.smk)$
      - id: mypy
        name: mypy
        entry: ./run mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: layers
        name: layers
        entry: ./run lint-imports
        language: system
        types: [python]
        pass_filenames: false
