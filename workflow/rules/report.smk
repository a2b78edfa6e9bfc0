rule write_report:
    """One page with every survey's answer, warnings, species, sites and methods."""
    input:
        get_final_output,
        chapters=expand(rules.describe_survey.output.chapter, survey=SURVEYS),
    output:
        "results/report.html",
    log:
        "logs/write_report.log",
    conda:
        ENVIRONMENT
    params:
        surveys=SURVEYS,
        code=code_of("write_report.py", *PAGE_FILES),
    script:
        "../scripts/write_report.py"
