library.files("unseen/project/real_surveys.py", "unseen/studies/comparisons/contrasts.py")

from unseen.project.real_surveys import real_communities, real_surveys
from unseen.studies.comparisons.contrasts import CONTRASTS

COMPARISON_TEST = project.sections["comparisons"]
ONE_TABLE = {name: own for name, own in real_surveys().items() if isinstance(own.visits, int)}
TO_HALVE = {name: own.files() for name, own in ONE_TABLE.items()} | real_communities()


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
        code=code_of("try_contrast.py"),
    script:
        "../scripts/try_contrast.py"


rule try_halves:
    """Compare random halves of a real survey, which differ only by chance."""
    input:
        lambda wildcards: TO_HALVE[wildcards.real],
    output:
        r"results/comparisons/halves/{real}/{batch,\d+-\d+}.csv",
    log:
        "logs/comparisons/halves/{real}/{batch}.log",
    wildcard_constraints:
        real=one_of(TO_HALVE),
    conda:
        ENVIRONMENT
    params:
        visits=lambda wildcards: wildcards.real in ONE_TABLE and ONE_TABLE[wildcards.real].visits,
        options=COMPARISON_TEST.without("surveys", "splits", "batch"),
        code=code_of("try_halves.py"),
    script:
        "../scripts/try_halves.py"


rule comparisons:
    """Score the model's comparisons and the classical ones, by coverage and by power."""
    input:
        expand(rules.try_contrast.output, contrast=CONTRASTS, batch=COMPARISON_TEST.batches()),
        expand(
            rules.try_halves.output,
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
        code=code_of("summarise_comparisons.py"),
    script:
        "../scripts/summarise_comparisons.py"
