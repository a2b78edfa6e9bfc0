rule vary_prior_and_size:
    """Repeat a survey's first finite analysis with other priors and other sizes of the region."""
    input:
        survey=SURVEY,
    output:
        table="results/{survey}/sensitivity.csv",
    log:
        "logs/{survey}/vary_prior_and_size.log",
    conda:
        ENVIRONMENT
    params:
        finite=lambda wildcards: first_finite_fit(wildcards.survey),
        shared=lambda wildcards: [*project.config.defaults, *project.surveys[wildcards.survey].fit],
        beliefs=lambda wildcards: [fit for fit in fits_of(wildcards.survey) if "prior_mean" in fit],
        code=code_of("vary_prior_and_size.py"),
    script:
        "../scripts/vary_prior_and_size.py"


rule plot_sensitivity:
    input:
        table="results/{survey}/sensitivity.csv",
    output:
        plot=report(
            "results/{survey}/sensitivity.png",
            caption="../report/sensitivity.rst",
            category="{survey}",
        ),
    log:
        "logs/{survey}/plot_sensitivity.log",
    conda:
        ENVIRONMENT
    params:
        code=code_of("plot_sensitivity.py"),
    script:
        "../scripts/plot_sensitivity.py"


rule compare_strata:
    """Set a survey's first fit by stratum beside a pooled fit and a fit of each stratum alone."""
    input:
        survey=SURVEY,
        fit=lambda wildcards: first_stratified_fit(wildcards.survey),
    output:
        table=report(
            "results/{survey}/strata.csv", caption="../report/strata.rst", category="{survey}"
        ),
    log:
        "logs/{survey}/compare_strata.log",
    wildcard_constraints:
        survey=one_of(filter(first_stratified_fit, SURVEYS)),
    conda:
        ENVIRONMENT
    params:
        code=code_of("compare_strata.py"),
    script:
        "../scripts/compare_strata.py"
