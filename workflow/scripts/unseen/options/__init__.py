"""Options, each defined once for the command line, the config, the Python API and the docs.

Nothing here imports NumPy, so that `--help` and Snakemake's parsing stay quick.
"""
