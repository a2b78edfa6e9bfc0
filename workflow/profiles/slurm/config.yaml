# A Slurm cluster: --profile workflow/profiles/slurm. docs/cluster.md explains it.
executor: slurm
jobs: 100
# Over all running jobs. No job gets more threads than this.
cores: 200
keep-going: true
rerun-incomplete: true
# The default solves a problem over all waiting jobs for each one that it starts.
scheduler: greedy
quiet: [rules, host]
retries: 2
latency-wait: 60

# squeue works on every cluster, while sacct needs an accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
seconds-between-status-checks: 10

# Megabytes and minutes. They grow with the job's input and with each new attempt.
default-resources:
  # slurm_account: my-account
  # slurm_partition: my-partition
  mem_mb: attempt * (1000 + 20 * input.size_mb)
  runtime: attempt * (20 + input.size_mb)

# These fit many simulated surveys or repeat a fit many times, whatever the size of their input.
set-resources:
  run_replicates: &many_fits
    runtime: attempt * (60 + 10 * input.size_mb)
  calibration_batch: *many_fits
  robustness_batch: *many_fits
  forecast_community: *many_fits
  try_contrast: *many_fits
  try_halves: *many_fits
  compare_groups: *many_fits
  predict_held_out: *many_fits
  vary_prior_and_size: *many_fits
