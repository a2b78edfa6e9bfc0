rule classical:
    """Apply the classical estimators to one survey, and draw its curves."""
    input:
        survey="results/{survey}/detections.nc",
    output:
        summary=report(
            "results/{survey}/classical/summary.csv",
            caption="../report/classical.rst",
            category="{survey}",
        ),
        curve="results/{survey}/classical/curve.csv",
        hill="results/{survey}/classical/hill.csv",
        diversity=multiext("results/{survey}/classical/diversity", ".png", ".pdf"),
        json="results/{survey}/classical/classical.json",
        plot=report(
            "results/{survey}/classical/rarefaction.png",
            caption="../report/rarefaction.rst",
            category="{survey}",
        ),
        pdf="results/{survey}/classical/rarefaction.pdf",
    log:
        "logs/{survey}/classical.log",
    conda:
        ENVIRONMENT
    params:
        options=project.sections["classical"].changed(),
        code=code_of("estimate_classical.py"),
    script:
        "../scripts/estimate_classical.py"


rule plot_classical:
    """Set the classical estimates beside the models', in a table and in a plot."""
    input:
        survey="results/{survey}/detections.nc",
        fits=lambda wildcards: fit_files(wildcards.survey),
    output:
        table="results/{survey}/classical/comparison.csv",
        plot=report(
            "results/{survey}/classical/estimates.png",
            caption="../report/estimates.rst",
            category="{survey}",
        ),
        pdf="results/{survey}/classical/estimates.pdf",
    log:
        "logs/{survey}/plot_classical.log",
    conda:
        ENVIRONMENT
    params:
        analyses=lambda wildcards: project.surveys[wildcards.survey].analyses,
        options=project.sections["classical"].changed(),
        code=code_of("plot_classical.py"),
    script:
        "../scripts/plot_classical.py"
