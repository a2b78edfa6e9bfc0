from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/surveys.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/regions.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/communities.smk"
include: "workflow/rules/comparisons.smk"
include: "workflow/rules/visits.smk"
include: "workflow/rules/groups.smk"
include: "workflow/rules/answer.smk"
include: "workflow/rules/predict.smk"
include: "workflow/rules/experiment.smk"
include: "workflow/rules/papers.smk"


rule all:
    default_target: True
    input:
        get_final_output,
        rules.write_report.output,
