REPORT = "results/report.html"
DEFAULT_TARGETS.append(REPORT)


rule write_report:
    """One page with every survey's answer, models, figures, warnings and methods."""
    input:
        lambda wildcards: [file for file in DEFAULT_TARGETS if file != REPORT],
    output:
        REPORT,
    log:
        "logs/write_report.log",
    conda:
        ENVIRONMENT
    params:
        analyses={survey: list(project.surveys[survey].analyses) for survey in SURVEYS},
        code=code_of("write_report.py", "unseen/report/page.html"),
    script:
        "../scripts/write_report.py"
