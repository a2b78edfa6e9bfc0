# A Slurm cluster: --profile workflow/profiles/slurm. docs/cluster.md explains it.
executor: slurm
jobs: 100
keep-going: true
rerun-incomplete: true
# The default solves a problem over all waiting jobs for each one that it starts.
scheduler: greedy
retries: 2
latency-wait: 60

# Every rule uses one thread, and the jobs of a group take turns on it.
cores: 1

# squeue works on every cluster, while sacct needs an accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
seconds-between-status-checks: 10

# Megabytes and minutes. They grow with the job's input and with each new attempt.
default-resources:
  # slurm_account: my-account
  # slurm_partition: my-partition
  mem_mb: attempt * (1000 + 20 * input.size_mb)
  runtime: attempt * (10 + input.size_mb)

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

# A survey's fits, tables and plots take seconds each, so those that feed each other share a job.
groups:
  sample_posterior: survey
  maximise_likelihood: survey
  estimate: survey
  vary_prior_and_size: survey
  plot_sensitivity: survey
  compare_strata: survey
  derive_tables: survey
  describe_covariates: survey
  describe_survey: survey
  describe_counts: survey
  compare_groups: survey
  plot_groups: survey
