from unseen.present.plots.captions import SEASON_FIGURES, SITE_EFFECTS


rule describe_site_effects:
    """Each site's effects and any field, with their map."""
    input:
        survey=SURVEY,
        fit="results/{survey}/{analysis}/fit.json",
    output:
        table="results/{survey}/{analysis}/site_effects.csv",
        png=captioned(
            "results/{survey}/{analysis}/figures", ["site_effects"], "{survey}", "{analysis}"
        ),
        pdf="results/{survey}/{analysis}/figures/site_effects.pdf",
    log:
        "logs/{survey}/site_effects-{analysis}.log",
    conda:
        ENVIRONMENT
    params:
        unit="site",
        captions=[SITE_EFFECTS],
        code=code_of("describe_shared.py"),
    script:
        "../scripts/describe_shared.py"


rule describe_seasons:
    """Richness, turnover and each species' occupancy through the seasons, with their figures."""
    input:
        survey=SURVEY,
        fit="results/{survey}/{analysis}/fit.json",
    output:
        tables=contents.inside("results/{survey}/{analysis}", contents.SEASON_TABLES),
        png=captioned(
            "results/{survey}/{analysis}/figures", SEASON_FIGURES, "{survey}", "{analysis}"
        ),
        pdf=[f"results/{{survey}}/{{analysis}}/figures/{name}.pdf" for name in SEASON_FIGURES],
    log:
        "logs/{survey}/seasons-{analysis}.log",
    conda:
        ENVIRONMENT
    params:
        unit="season",
        captions=list(SEASON_FIGURES.values()),
        code=code_of("describe_shared.py"),
    script:
        "../scripts/describe_shared.py"
