rule check_fits:
    """Set a survey beside each fit's replicates, and compare its fits species by species."""
    input:
        survey="results/{survey}/detections.nc",
        fits=lambda wildcards: fit_files(wildcards.survey),
    output:
        table="results/{survey}/checks/predictive.csv",
        plot=report(
            "results/{survey}/checks/predictive.png",
            caption="../report/predictive.rst",
            category="{survey}",
        ),
        pdf="results/{survey}/checks/predictive.pdf",
        comparison=report(
            "results/{survey}/checks/leave_one_out.csv",
            caption="../report/leave_one_out.rst",
            category="{survey}",
        ),
    log:
        "logs/{survey}/check_fits.log",
    conda:
        ENVIRONMENT
    params:
        analyses=lambda wildcards: project.surveys[wildcards.survey].analyses,
        code=code_of("check_fits.py"),
    script:
        "../scripts/check_fits.py"
