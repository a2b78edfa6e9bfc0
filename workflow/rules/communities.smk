from studies.real_surveys import real_communities

COMMUNITY_TEST = project.sections["communities"]
COMMUNITIES = {
    name: files
    for name, files in real_communities().items()
    if name not in (COMMUNITY_TEST.leave_out or ())
}


rule forecast_community:
    """Survey random parts of a real community, and forecast how many species the rest holds."""
    input:
        lambda w: local(COMMUNITIES[w.community]),
    output:
        sites=r"results/communities/batches/{community}/{batch,\d+-\d+}.csv",
        counts=r"results/communities/batches/{community}/{batch,\d+-\d+}.individuals.csv",
    log:
        "logs/communities/{community}/{batch}.log",
    wildcard_constraints:
        community=one_of(COMMUNITIES),
    conda:
        ENVIRONMENT
    params:
        options=COMMUNITY_TEST.without("surveys", "batch", "leave_out"),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/forecast_community.py"


rule communities:
    """Score the models and the classical estimators on real communities whose totals are known."""
    input:
        sites=expand(
            "results/communities/batches/{community}/{batch}.csv",
            community=COMMUNITIES,
            batch=COMMUNITY_TEST.batches(),
        ),
        counts=expand(
            "results/communities/batches/{community}/{batch}.individuals.csv",
            community=COMMUNITIES,
            batch=COMMUNITY_TEST.batches(),
        ),
    output:
        forecasts="results/communities/forecasts.csv",
        cells="results/communities/cells.csv",
        summary="results/communities/summary.csv",
        allowances="results/communities/allowances.csv",
        cross_validation="results/communities/cross_validation.csv",
        individuals_cells="results/communities/individuals/cells.csv",
        individuals_summary="results/communities/individuals/summary.csv",
        pdf="results/communities/scores.pdf",
        plot=report(
            "results/communities/scores.png",
            caption="../report/communities.rst",
            category="Validation",
        ),
    log:
        "logs/communities/summary.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/summarise_communities.py"
