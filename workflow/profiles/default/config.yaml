# Settings for every run. `--quiet host` brings back Snakemake's account of each job.
quiet: [rules, host]
# The default solves a problem over all waiting jobs for each one that it starts.
scheduler: greedy
