rule write_report:
    """One page with every survey's answer, warnings, species, sites and methods."""
    input:
        get_final_output,
    output:
        "results/report.html",
    log:
        "logs/write_report.log",
    conda:
        ENVIRONMENT
    params:
        analyses={survey: list(project.surveys[survey].analyses) for survey in SURVEYS},
        compared=COMPARED,
        code=code_of(
            "write_report.py",
            *(f"unseen/present/report/page.{kind}" for kind in ("html", "css", "js")),
        ),
    script:
        "../scripts/write_report.py"
