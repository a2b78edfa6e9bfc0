from unseen.present.plots.captions import COVARIATE_FIGURES


rule describe_covariates:
    """Slopes, responses and predictions of one fit with covariates, and their figures."""
    input:
        survey=SURVEY,
        fit="results/{survey}/{analysis}/fit.json",
    output:
        tables=report(
            contents.inside("results/{survey}/{analysis}", contents.COVARIATE_TABLES),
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
