rule write_report:
    """One page with every survey's answer, models, figures, warnings and methods."""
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
        code=code_of("write_report.py", "unseen/present/report/page.html"),
    script:
        "../scripts/write_report.py"
