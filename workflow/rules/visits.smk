from studies.real_surveys import published_surveys, real_communities

VISIT_TEST = project.sections["visits"]
OF_COUNTS = published_surveys()
REVISITED = {name: survey.files() for name, survey in OF_COUNTS.items()} | real_communities()


rule try_visits:
    """Fit some of the visits to a real community's sites, and forecast the others."""
    input:
        lambda w: local(REVISITED[w.real]),
    output:
        r"results/visits/batches/{real}/{batch,\d+-\d+}.csv",
    log:
        "logs/visits/{real}/{batch}.log",
    wildcard_constraints:
        real=one_of(REVISITED),
    conda:
        ENVIRONMENT
    params:
        visits=lambda w: w.real in OF_COUNTS and OF_COUNTS[w.real].visits,
        options=VISIT_TEST.without("surveys", "batch"),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/try_visits.py"


rule visits:
    """Score the models of sites and species on held-out visits, and choose among them."""
    input:
        expand(
            "results/visits/batches/{real}/{batch}.csv",
            real=REVISITED,
            batch=VISIT_TEST.batches(),
        ),
    output:
        trials="results/visits/trials.csv",
        communities="results/visits/communities.csv",
        summary="results/visits/summary.csv",
        cross_validation="results/visits/cross_validation.csv",
    log:
        "logs/visits/summary.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/summarise_visits.py"
