"""The recommended analysis, in a few lines."""

from unseen.analysis.answer import Answer
from unseen.analysis.bare_counts import WITHIN
from unseen.core.words import counted, titled
from unseen.report.comparison_sentences import describe_comparison
from unseen.report.fieldwork import describe_effort
from unseen.report.formatting import about, span, text_table
from unseen.report.sentences import describe_model_parts, headline


def answer_headline(answer: Answer) -> str:
    """The leading sentence, for a fit, for so many individuals or for lower bounds."""
    if answer.fit:
        return headline(answer.fit)
    counts, richness = answer.classical.counts, answer.estimates["richness"]
    detected = f"{counts.detected:,} species detected"
    if answer.lead == WITHIN:
        return f"{detected}; {about(answer.estimates[WITHIN], f'in {individuals_of(answer)}')}"
    if richness.estimate is None or counts.lacks_singletons:
        return f"{detected}; the counts give no estimate of those missed"
    return f"{detected}; the lower bound on richness is {about(richness)}"


def individuals_of(answer: Answer) -> str:
    """'5,000 individuals': the scope of an `answer` from bare counts."""
    assert answer.in_individuals
    return counted(answer.in_individuals.individuals, "individual")


def without_model(answer: Answer) -> str:
    """What an `answer` without a model can and can't tell."""
    if answer.in_individuals and answer.lead == WITHIN:
        method = (
            "The forecast includes the individuals counted, and is by Engen's extended negative "
            "binomial. It takes them to be a random sample, so new places would add more."
            if answer.in_individuals.individuals > answer.classical.counts.size
            else "This is rarefaction: the mean over random subsamples of the individuals counted."
        )
        return f"{method} The whole community has only lower bounds, and can lie well above them."
    if answer.classical.counts.lacks_singletons:
        return "That count is a lower bound, and the truth can lie well above it."
    return (
        "This is a lower bound, and the truth can lie well above its interval. "
        f"{answer.classical.scope} With the species found at each of several sites, unseen can "
        "estimate richness itself."
    )


def describe_answer(answer: Answer) -> list[str]:
    """The lines that `unseen estimate` prints of `answer`, warnings aside."""
    if answer.comparison:
        return describe_comparison(answer.comparison)
    counts, fit, estimates = answer.classical.counts, answer.fit, answer.estimates
    bound = answer.bound.capitalize()
    if fit:
        effort, model = describe_effort(fit.survey), fit.model
        names = ["richness"] if model.preset.everywhere else model.told_apart
        rows = {model.scope_of(name).capitalize(): estimates[name] for name in names}
    else:
        effort = counted(counts.size, counts.size_name[:-1])
        rows = {f"In {individuals_of(answer)}": estimates[WITHIN]} if WITHIN in estimates else {}
        rows[f"The improved bound, i{bound}"] = estimates["richness"]
    table = []
    if answer.bound in estimates:
        rows[f"Chao's lower bound, {bound}"] = estimates[answer.bound]
        cells = (
            (name, "none" if row.centre is None else f"{row.centre:,.0f}", span(row))
            for name, row in rows.items()
        )
        table = ["", *text_table("<><", ("", "Species", "95% interval"), *cells), ""]
    return [
        f"{titled(counts.source, counts.simulated)}: {effort}.",
        *counts.notes,
        f"{answer_headline(answer)}.",
        *table,
        *(describe_model_parts(fit) if fit else [without_model(answer)]),
    ]


def describe_singletons(answer: Answer) -> list[str]:
    """How far an `answer` with a fit rests on the species that were recorded once, if any were."""
    if (
        not answer.fit
        or answer.fit.options.detected_only
        or not (count := count_singletons(answer))
    ):
        return []
    without, subject = (
        answer.without_singletons,
        f"the {counted(count, 'species')} recorded only once",
    )
    if without.reason:
        return [f"There is no estimate without {subject}. {without.reason}"]
    return [
        f"Without {subject}, the estimate would be {about(without.estimates[answer.lead])}, in "
        f"place of {answer.estimates[answer.lead].centre or 0:,.0f}."
    ]


def count_singletons(answer: Answer) -> int:
    """The species that the survey of `answer` recorded once."""
    return 0 if answer.singletons is None else len(answer.singletons)
