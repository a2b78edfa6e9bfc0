rule predict:
    """Richness and occupancy at the sheet's `at`, by a survey's answer or one of its analyses."""
    input:
        lambda w: [local(file) for file in prediction_inputs(w.survey) if "{" not in file],
        survey=SURVEY,
        fit=lambda w: f"results/{w.survey}{w.folder}{'answer' if w.folder == '/' else 'fit'}.json",
    output:
        "results/{survey}{folder}predictions/predicted_richness.{kind}",
    log:
        "logs/{survey}{folder}predict-{kind}.log",
    wildcard_constraints:
        folder=one_of(["/", *(f"/{name}/" for name in project.config.analyses)]),
        kind="csv|tif",
    conda:
        ENVIRONMENT
    threads: 2
    params:
        options=lambda w: project.prediction(w.survey).changed(),
        data=lambda w: inputs.fingerprint(
            file for file in prediction_inputs(w.survey) if not is_made_by_a_rule(file)
        ),
        code=FITTING_CODE,
    script:
        "../scripts/predict.py"
