ANALYSIS = "results/{survey}/{analysis}"
FIT_OUTPUTS = {
    "summary": f"{ANALYSIS}/summary.csv",
    "fit": f"{ANALYSIS}/fit.json",
    "about_tables": f"{ANALYSIS}/derived.json",
    "tables": [
        shown(f"{{analysis}}/{file}", "derived", "{analysis}")
        for file in contents.tables(*OUTPUTS["derived"].tables)
    ],
}


rule sample_posterior:
    """Fit one Bayesian analysis to one survey, and derive its tables of sites and species."""
    input:
        survey=SURVEY,
        # An analysis with the answer's options takes the answer's fit.
        answer=branch(
            lambda w: project.repeats_answer(w.survey, w.analysis),
            then="results/{survey}/answer.json",
        ),
    output:
        **FIT_OUTPUTS,
        posterior=f"{ANALYSIS}/posterior.nc",
    log:
        "logs/{survey}/fit-{analysis}.log",
    benchmark:
        "logs/{survey}/fit-{analysis}.benchmark.tsv"
    wildcard_constraints:
        analysis=one_of(project.analyses_by("bayes")),
    conda:
        ENVIRONMENT
    # Other fits are over too soon to gain from a second thread.
    threads: lambda w: 2 if project.fit_options(w.survey, w.analysis).has_covariates else 1
    params:
        options=lambda w: project.fit_settings(w.survey, w.analysis),
        shared=lambda w: project.shared_options(w.survey, w.analysis),
        taken=lambda w: project.taken_names(w.survey) * project.repeats_answer(w.survey, w.analysis),
        derived=project.sections["derived"].changed(),
        code=FITTING_CODE,
    script:
        "../scripts/fit_survey.py"


use rule sample_posterior as maximise_likelihood with:
    output:
        **FIT_OUTPUTS,
    wildcard_constraints:
        analysis=one_of(project.analyses_by("mle")),
    threads: 1


rule describe_covariates:
    """Slopes, responses and predictions of one fit with covariates, and their figures."""
    input:
        lambda w: fit_files(w.survey, w.analysis),
        survey=SURVEY,
        fit=FIT_OUTPUTS["fit"],
    output:
        *described("covariates", "covariates"),
    log:
        "logs/{survey}/covariates-{analysis}.log",
    conda:
        ENVIRONMENT
    params:
        topic="covariates",
        captions=list(OUTPUTS["covariates"].figures.values()),
        code=CODE,
    script:
        "../scripts/describe_fit.py"


use rule describe_covariates as describe_site_effects with:
    output:
        *described("site_effects"),
    log:
        "logs/{survey}/site_effects-{analysis}.log",
    params:
        topic="site_effects",
        captions=list(OUTPUTS["site_effects"].figures.values()),
        code=CODE,


use rule describe_covariates as describe_correlations with:
    output:
        *described("correlations"),
    log:
        "logs/{survey}/correlations-{analysis}.log",
    params:
        topic="correlations",
        captions=list(OUTPUTS["correlations"].figures.values()),
        code=CODE,


use rule describe_covariates as describe_seasons with:
    output:
        *described("seasons"),
    log:
        "logs/{survey}/seasons-{analysis}.log",
    params:
        topic="seasons",
        captions=list(OUTPUTS["seasons"].figures.values()),
        code=CODE,
