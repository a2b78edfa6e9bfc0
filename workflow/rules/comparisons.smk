from studies.real_surveys import real_communities, real_surveys
from studies.comparisons.contrasts import CONTRASTS

COMPARISON_TEST = project.sections["comparisons"]
ONE_TABLE = {
    name: survey for name, survey in real_surveys().items() if isinstance(survey.visits, int)
}
TO_HALVE = {name: survey.files() for name, survey in ONE_TABLE.items()} | real_communities()


rule try_contrast:
    """Compare simulated groups whose true difference is known."""
    output:
        r"results/comparisons/simulated/{contrast}/{batch,\d+-\d+}.csv",
    log:
        "logs/comparisons/simulated/{contrast}/{batch}.log",
    wildcard_constraints:
        contrast=one_of(CONTRASTS),
    conda:
        ENVIRONMENT
    params:
        options=COMPARISON_TEST.without("surveys", "splits", "batch"),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/try_contrast.py"


rule try_halves:
    """Compare random halves of a real survey, which differ only by chance."""
    input:
        lambda w: local(TO_HALVE[w.real]),
    output:
        r"results/comparisons/halves/{real}/{batch,\d+-\d+}.csv",
    log:
        "logs/comparisons/halves/{real}/{batch}.log",
    wildcard_constraints:
        real=one_of(TO_HALVE),
    conda:
        ENVIRONMENT
    params:
        visits=lambda w: w.real in ONE_TABLE and ONE_TABLE[w.real].visits,
        options=COMPARISON_TEST.without("surveys", "splits", "batch"),
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/try_halves.py"


rule comparisons:
    """Score the model's comparisons and the classical ones, by coverage and by power."""
    input:
        expand(
            "results/comparisons/simulated/{contrast}/{batch}.csv",
            contrast=CONTRASTS,
            batch=COMPARISON_TEST.batches(),
        ),
        expand(
            "results/comparisons/halves/{real}/{batch}.csv",
            real=TO_HALVE,
            batch=COMPARISON_TEST.batches(COMPARISON_TEST.splits),
        ),
    output:
        trials="results/comparisons/trials.csv",
        summary="results/comparisons/summary.csv",
    log:
        "logs/comparisons/summary.log",
    conda:
        ENVIRONMENT
    params:
        code=STUDY_CODE,
    script:
        "../scripts/studies/scripts/summarise_comparisons.py"
