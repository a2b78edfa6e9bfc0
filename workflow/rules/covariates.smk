from unseen.plots.captions import COVARIATE_FIGURES, PLAN

COVARIATE_TABLES = ["slopes", "responses", "predicted_richness", "predicted_occupancy"]


rule describe_covariates:
    """Slopes, responses and predictions of one fit with covariates, and their figures."""
    input:
        survey="results/{survey}/detections.nc",
        fit="results/{survey}/{analysis}/fit.json",
    output:
        tables=report(
            [f"results/{{survey}}/{{analysis}}/{name}.csv" for name in COVARIATE_TABLES],
            caption="../report/covariates.rst",
            category="{survey}",
            subcategory="{analysis}",
        ),
        about="results/{survey}/{analysis}/covariates.json",
        png=captioned(
            "results/{survey}/{analysis}/figures", COVARIATE_FIGURES, "{survey}", "{analysis}"
        ),
        pdf=[f"results/{{survey}}/{{analysis}}/figures/{name}.pdf" for name in COVARIATE_FIGURES],
    log:
        "logs/{survey}/covariates-{analysis}.log",
    conda:
        ENVIRONMENT
    params:
        captions=list(COVARIATE_FIGURES.values()),
        code=code_of("describe_covariates.py"),
    script:
        "../scripts/describe_covariates.py"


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


for survey in SURVEYS:
    analyses = project.surveys[survey].analyses
    wanted = [name for name in analyses if project.fit_options(survey, name).has_covariates]
    DEFAULT_TARGETS.extend(expand(rules.describe_covariates.output, survey=survey, analysis=wanted))
    if fit_to_plan_from(survey):
        DEFAULT_TARGETS.extend(expand(rules.plan_survey.output, survey=survey))
