rule derive_tables:
    """The richness and similarity of sites, the species and the accumulation curve of one fit."""
    input:
        survey=SURVEY,
        fit="results/{survey}/{analysis}/fit.json",
    output:
        tables=report(
            contents.inside("results/{survey}/{analysis}", contents.DERIVED_TABLES),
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
