rule sample_posterior:
    """Fit one Bayesian analysis to one survey."""
    input:
        survey=SURVEY,
        answer=answer_to_reuse,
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
        shared=shared_options,
        taken=lambda wildcards: taken_names(wildcards.survey) if answer_to_reuse(wildcards) else [],
        code=code_of("fit_survey.py"),
    script:
        "../scripts/fit_survey.py"


rule maximise_likelihood:
    """Fit one maximum-likelihood analysis to one survey."""
    input:
        survey=SURVEY,
        answer=answer_to_reuse,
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
        shared=shared_options,
        taken=lambda wildcards: taken_names(wildcards.survey) if answer_to_reuse(wildcards) else [],
        code=code_of("fit_survey.py"),
    script:
        "../scripts/fit_survey.py"
