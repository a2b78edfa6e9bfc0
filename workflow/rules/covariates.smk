from unseen.present.plots.captions import COVARIATE_FIGURES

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
