rule predict:
    """Richness and occupancy at the sheet's `at`, by one of a survey's analyses."""
    input:
        prediction_inputs,
        survey=SURVEY,
        fit=FIT_OUTPUTS["fit"],
    output:
        "results/{survey}/{analysis}/predictions/predicted_richness.{kind,csv|tif}",
    log:
        "logs/{survey}/predict-{analysis}-{kind}.log",
    wildcard_constraints:
        survey=one_of(filter(project.predicting_fits, SURVEYS)),
    conda:
        ENVIRONMENT
    threads: 2
    params:
        options=lambda w: project.prediction(w.survey).changed(),
        data=lambda w: inputs.fingerprint(filterfalse(is_made_by_a_rule, prediction_files(w))),
        code=FITTING_CODE,
    script:
        "../scripts/predict.py"


use rule predict as predict_from_answer with:
    input:
        prediction_inputs,
        survey=SURVEY,
        fit=rules.estimate.output.answer,
    output:
        "results/{survey}/predictions/predicted_richness.{kind,csv|tif}",
    log:
        "logs/{survey}/predict-{kind}.log",
