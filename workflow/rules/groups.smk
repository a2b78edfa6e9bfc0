from unseen.report.plots.captions import COMPARISON_FIGURES


rule read_groups:
    """Divide a survey into the groups that the sheet's column `by` names."""
    input:
        survey_inputs,
    output:
        f"{READ_INTO}/groups/groups.nc",
    log:
        "logs/{survey}/read_groups.log",
    conda:
        ENVIRONMENT
    params:
        table=lambda w: row_of(w).table,
        options=lambda w: row_of(w).read,
        by=lambda w: row_of(w).by,
        abundance=lambda w: project.compare_settings(w.survey).get("abundance", False),
        within=project.sections["compare"].within,
        data=survey_fingerprint,
        code=FITTING_CODE,
    script:
        "../scripts/read_groups.py"


rule compare_groups:
    """Fit one model to all of a survey's groups, and set the classical comparison beside it."""
    input:
        rules.read_groups.output,
    output:
        multiext(
            "results/{survey}/groups/",
            "comparison.json",
            "summary.csv",
            "groups.csv",
            "pairs.csv",
            "species.csv",
            "occupancy.csv",
            "profiles.csv",
            "hill.csv",
        ),
        captioned("results/{survey}/groups", COMPARISON_FIGURES, "{survey}", "Groups"),
        expand("results/{{survey}}/groups/{figure}.pdf", figure=COMPARISON_FIGURES),
        stored="results/{survey}/groups/comparison.nc",
    log:
        "logs/{survey}/compare_groups.log",
    benchmark:
        "logs/{survey}/compare_groups.benchmark.tsv"
    wildcard_constraints:
        survey=one_of(name for name in SURVEYS if project.surveys[name].by),
    conda:
        ENVIRONMENT
    params:
        options=lambda w: project.compare_settings(w.survey),
        captions=list(COMPARISON_FIGURES.values()),
        code=CODE,
    script:
        "../scripts/compare_groups.py"
