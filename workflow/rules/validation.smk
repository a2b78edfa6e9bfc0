from studies.real_surveys import real_surveys

CALIBRATION, ROBUSTNESS = project.sections["calibration"], project.sections["robustness"]
REAL_SURVEYS = real_surveys()


rule calibration_batch:
    """Draw some surveys from each model's prior, fit them, and rank the truth."""
    output:
        r"results/calibration/batches/{batch,\d+-\d+}.csv",
    log:
        "logs/calibration/{batch}.log",
    conda:
        ENVIRONMENT
    params:
        options=CALIBRATION.without("surveys", "batch"),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/calibration_batch.py"


rule summarise_calibration:
    """Test the ranks and the coverage of every quantity."""
    input:
        expand("results/calibration/batches/{batch}.csv", batch=CALIBRATION.batches()),
    output:
        replicates="results/calibration/replicates.csv",
        summary="results/calibration/summary.csv",
        cases="results/calibration/cases.csv",
        verdict="results/calibration/verdict.txt",
        plot=report(
            "results/calibration/ranks.png", caption="../report/ranks.rst", category="Validation"
        ),
    log:
        "logs/calibration/summary.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/summarise_calibration.py"


rule calibration:
    """Show that posteriors are right when the model is. If not, this fails and the results stay."""
    input:
        rules.summarise_calibration.output,
        verdict=rules.summarise_calibration.output.verdict,
    log:
        "logs/calibration/verdict.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        """
        cat {input.verdict:q}
        sed 's/^FAILED/Error: Calibration failed/' {input.verdict:q} >{log:q}
        grep -q ^PASSED {input.verdict:q}
        """


rule robustness_batch:
    """Draw some surveys from each scenario, and apply every model and estimator."""
    output:
        r"results/robustness/batches/{batch,\d+-\d+}.csv",
    log:
        "logs/robustness/{batch}.log",
    conda:
        ENVIRONMENT
    params:
        options=ROBUSTNESS.without("surveys", "batch", "splits"),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/robustness_batch.py"


rule summarise_robustness:
    """Tabulate and plot bias, error and coverage."""
    input:
        expand("results/robustness/batches/{batch}.csv", batch=ROBUSTNESS.batches()),
    output:
        replicates="results/robustness/replicates.csv",
        summary="results/robustness/summary.csv",
        by_missed="results/robustness/by_missed.csv",
        plot=report(
            "results/robustness/scenarios.png",
            caption="../report/scenarios.rst",
            category="Validation",
        ),
    log:
        "logs/robustness/summary.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/summarise_robustness.py"


rule predict_held_out:
    """Fit part of a real survey's sites, and predict how many species the rest add."""
    input:
        lambda w: local(REAL_SURVEYS[w.real].files()),
    output:
        splits="results/robustness/{real}/splits.csv",
        summary="results/robustness/{real}/held_out.csv",
    log:
        "logs/robustness/{real}.log",
    wildcard_constraints:
        real=one_of(REAL_SURVEYS),
    conda:
        ENVIRONMENT
    params:
        visits=lambda w: REAL_SURVEYS[w.real].visits,
        options=ROBUSTNESS.without("surveys", "batch", "scenarios", "models"),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/predict_held_out.py"


rule robustness:
    """Show how estimates fare when assumptions fail, and on the real surveys that are at hand."""
    input:
        rules.summarise_robustness.output,
        [outputs_of(rules.predict_held_out, real=real) for real in REAL_SURVEYS],
