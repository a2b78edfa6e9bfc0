rule vary_prior_and_size:
    """Repeat a survey's first finite analysis with other priors and other sizes of the region."""
    input:
        survey=SURVEY,
    output:
        table="results/{survey}/sensitivity.csv",
        plot=shown("sensitivity.png", "sensitivity"),
    log:
        "logs/{survey}/vary_prior_and_size.log",
    conda:
        ENVIRONMENT
    params:
        finite=lambda w: next(iter(project.finite_settings(w.survey).values()), None),
        shared=lambda w: [*project.config.defaults, *row_of(w).fit],
        beliefs=lambda w: [
            fit for fit in project.all_fit_settings(w.survey).values() if "prior_mean" in fit
        ],
        code=CODE,
    script:
        "../scripts/vary_prior_and_size.py"


rule compare_strata:
    """Set a survey's first fit by stratum beside a pooled fit and a fit of each stratum alone."""
    input:
        lambda w: fit_files(w.survey, project.stratified_analysis(w.survey)),
        survey=SURVEY,
        fit=lambda w: f"results/{w.survey}/{project.stratified_analysis(w.survey)}/fit.json",
    output:
        table=shown("strata.csv", "strata"),
    log:
        "logs/{survey}/compare_strata.log",
    wildcard_constraints:
        survey=one_of(filter(project.stratified_analysis, SURVEYS)),
    conda:
        ENVIRONMENT
    params:
        code=FITTING_CODE,
    script:
        "../scripts/compare_strata.py"
