from unseen.present.plots.captions import PLAN


rule plan_survey:
    """What more sites or visits would add, by a survey's first Bayesian occupancy model."""
    input:
        survey="results/{survey}/detections.nc",
        fit=lambda wildcards: fit_to_plan_from(wildcards.survey)[0],
    output:
        designs="results/{survey}/planning/designs.csv",
        about="results/{survey}/planning/plan.json",
        png=captioned("results/{survey}/planning", ["plan"], "{survey}", "Planning"),
        pdf="results/{survey}/planning/plan.pdf",
    log:
        "logs/{survey}/plan_survey.log",
    conda:
        ENVIRONMENT
    params:
        options=project.sections["planning"].changed(),
        captions=[PLAN],
        code=code_of("plan_survey.py"),
    script:
        "../scripts/plan_survey.py"
