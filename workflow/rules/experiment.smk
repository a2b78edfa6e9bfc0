EXPERIMENT = project.sections["experiment"]


rule run_replicates:
    """Simulate a batch of surveys, and fit each by dr2005 and logistic-normal."""
    output:
        "results/simulation/batches/{first}-{last}.csv",
    log:
        "logs/simulation/replicates-{first}-{last}.log",
    wildcard_constraints:
        first=r"\d+",
        last=r"\d+",
    conda:
        ENVIRONMENT
    params:
        truth=EXPERIMENT.truth().changed(),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/run_replicates.py"


rule summarise_experiment:
    """Bias, mean squared error and coverage over all the replicates."""
    input:
        [f"results/simulation/batches/{first}-{last}.csv" for first, last in EXPERIMENT.batches()],
    output:
        replicates="results/simulation/replicates.csv",
        summary=report(
            "results/simulation/summary.csv",
            caption="../report/experiment.rst",
            category="Simulation experiment",
        ),
        png=report(
            "results/simulation/estimates.png",
            caption="../report/experiment-estimates.rst",
            category="Simulation experiment",
        ),
        pdf="results/simulation/estimates.pdf",
    log:
        "logs/simulation/summarise_experiment.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/summarise_experiment.py"
