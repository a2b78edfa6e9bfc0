# How the Snakemake workflow catalogue describes this workflow.
usage:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
