from unseen.present.plots.captions import SURVEY_FIGURES

DERIVED_TABLES = ["site_richness", "similarity", "species", "presence", "accumulation"]


rule derive_tables:
    """The richness and similarity of sites, the species and the accumulation curve of one fit."""
    input:
        survey="results/{survey}/detections.nc",
        fit="results/{survey}/{analysis}/fit.json",
    output:
        tables=report(
            [f"results/{{survey}}/{{analysis}}/{name}.csv" for name in DERIVED_TABLES],
            caption="../report/derived.rst",
            category="{survey}",
            subcategory="{analysis}",
        ),
        about="results/{survey}/{analysis}/derived.json",
    log:
        "logs/{survey}/derive-{analysis}.log",
    conda:
        ENVIRONMENT
    params:
        options=project.sections["derived"].changed(),
        code=code_of("derive_tables.py"),
    script:
        "../scripts/derive_tables.py"


rule plot_survey:
    """The papers' kinds of figure, from a survey's first occupancy model."""
    input:
        survey="results/{survey}/detections.nc",
        derived=lambda wildcards: expand(
            [*rules.derive_tables.output, "results/{survey}/{analysis}/fit.json"],
            survey=wildcards.survey,
            analysis=leading_analysis(presets_of(wildcards.survey)),
        ),
    output:
        png=captioned("results/{survey}/figures", SURVEY_FIGURES, "{survey}", "Figures"),
        pdf=[f"results/{{survey}}/figures/{name}.pdf" for name in SURVEY_FIGURES],
    log:
        "logs/{survey}/plot_survey.log",
    conda:
        ENVIRONMENT
    params:
        captions=list(SURVEY_FIGURES.values()),
        code=code_of("plot_survey.py"),
    script:
        "../scripts/plot_survey.py"
