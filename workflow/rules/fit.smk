rule sample_posterior:
    """Fit one Bayesian analysis to one survey."""
    input:
        survey="results/{survey}/detections.nc",
    output:
        summary="results/{survey}/{analysis}/summary.csv",
        fit="results/{survey}/{analysis}/fit.json",
        posterior="results/{survey}/{analysis}/posterior.nc",
    log:
        "logs/{survey}/fit-{analysis}.log",
    wildcard_constraints:
        analysis=one_of(project.analyses_by("bayes")),
    conda:
        ENVIRONMENT
    threads: threads_of_fit
    params:
        options=lambda wildcards: project.fit_settings(wildcards.survey, wildcards.analysis),
        code=code_of("fit_survey.py"),
    script:
        "../scripts/fit_survey.py"


rule maximise_likelihood:
    """Fit one maximum-likelihood analysis to one survey."""
    input:
        survey="results/{survey}/detections.nc",
    output:
        summary="results/{survey}/{analysis}/summary.csv",
        fit="results/{survey}/{analysis}/fit.json",
    log:
        "logs/{survey}/fit-{analysis}.log",
    wildcard_constraints:
        analysis=one_of(project.analyses_by("mle")),
    conda:
        ENVIRONMENT
    params:
        options=lambda wildcards: project.fit_settings(wildcards.survey, wildcards.analysis),
        code=code_of("fit_survey.py"),
    script:
        "../scripts/fit_survey.py"


rule compare_models:
    """Set a survey's analyses side by side, in a table and in a plot of richness."""
    input:
        survey="results/{survey}/detections.nc",
        fits=lambda wildcards: fit_files(wildcards.survey),
    output:
        table=report(
            "results/{survey}/models.csv", caption="../report/models.rst", category="{survey}"
        ),
        plot=report(
            "results/{survey}/richness.png", caption="../report/richness.rst", category="{survey}"
        ),
    log:
        "logs/{survey}/compare_models.log",
    conda:
        ENVIRONMENT
    params:
        analyses=lambda wildcards: project.surveys[wildcards.survey].analyses,
        code=code_of("compare_models.py"),
    script:
        "../scripts/compare_models.py"
