library.files("unseen/present/plots/captions.py")

from unseen.present.plots.captions import COMPARISON_FIGURES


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
        reading=groups_reading,
        within=project.sections["compare"].within,
        data=survey_fingerprint,
        code=groups_reading_code,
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
        stored="results/{survey}/groups/comparison.nc",
    log:
        "logs/{survey}/compare_groups.log",
    wildcard_constraints:
        survey=one_of(COMPARED),
    conda:
        ENVIRONMENT
    params:
        options=lambda wildcards: project.compare_settings(wildcards.survey),
        code=code_of("compare_groups.py"),
    script:
        "../scripts/compare_groups.py"


rule plot_groups:
    """Draw the groups' differences, curves and profiles."""
    input:
        rules.compare_groups.output.stored,
    output:
        captioned("results/{survey}/groups", COMPARISON_FIGURES, "{survey}", "Groups"),
        expand("results/{{survey}}/groups/{figure}.pdf", figure=COMPARISON_FIGURES),
    log:
        "logs/{survey}/plot_groups.log",
    wildcard_constraints:
        survey=one_of(COMPARED),
    conda:
        ENVIRONMENT
    params:
        captions=list(COMPARISON_FIGURES.values()),
        code=code_of("plot_groups.py"),
    script:
        "../scripts/plot_groups.py"
