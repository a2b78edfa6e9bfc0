# One machine, left to itself: --profile workflow/profiles/local. docs/cluster.md explains it.
cores: all
keep-going: true
rerun-incomplete: true
# The default solves a problem over all waiting jobs for each one that it starts.
scheduler: greedy
quiet: [rules, host]
retries: 1

# With --resources mem_mb=8000, say, no more jobs run at once than fit in that memory.
default-resources:
  mem_mb: attempt * (1000 + 20 * input.size_mb)
