"""The recommended analysis, in a few lines."""

from unseen.analysis.answer import Answer
from unseen.core.estimate import Estimate
from unseen.core.words import counted, titled
from unseen.report.comparison_sentences import describe_comparison
from unseen.report.sentences import about, headline, particulars, span


def answer_headline(answer: Answer) -> str:
    """For a fit or for lower bounds."""
    if answer.fit:
        return headline(answer.fit)
    counts, richness = answer.classical.counts, answer.estimates["richness"]
    found = f"{counts.detected:,} species detected"
    if richness.estimate is None or counts.lacks_singletons:
        return f"{found}; the counts give no estimate of those missed"
    return f"{found}; the lower bound on richness is {about(richness)}"


def only_bounds(answer: Answer) -> str:
    if answer.classical.counts.lacks_singletons:
        return "That count is a lower bound, and the truth can lie well above it."
    return (
        "This is a lower bound, and the truth can lie well above its interval. "
        f"{answer.classical.scope} With the species found at each of several sites, unseen can "
        "estimate richness itself."
    )


def describe_answer(answer: Answer) -> list[str]:
    """The lines that `unseen estimate` prints, warnings aside."""
    if answer.comparison:
        return describe_comparison(answer.comparison)
    counts, fit, estimates = answer.classical.counts, answer.fit, answer.estimates
    effort = counted(counts.size, counts.size_name[:-1])
    rows: dict[str, Estimate] = {}
    closing = [only_bounds(answer)]
    if fit:
        totals, model = fit.survey.totals(), fit.model
        effort = f"{counted(totals['visits'], 'visit')} to {counted(totals['sites'], 'site')}"
        names = ["richness"] if model.preset.everywhere else model.told_apart
        rows = {model.scope_of(name).capitalize(): estimates[name] for name in names}
        closing = particulars(fit)
    else:
        rows[f"The improved bound, i{answer.bound.capitalize()}"] = estimates["richness"]
    rows[f"Chao's lower bound, {answer.bound.capitalize()}"] = estimates[answer.bound]
    width = max(map(len, rows))
    return [
        f"{titled(counts.source, counts.simulated)}: {effort}.",
        *counts.notes,
        f"{answer_headline(answer)}.",
        "",
        f"  {'':{width}}  Species  95% interval",
        *(
            f"  {name:{width}}  {'none' if row.centre is None else f'{row.centre:,.0f}':>7}  "
            f"{span(row)}".rstrip()
            for name, row in rows.items()
        ),
        "",
        *closing,
    ]
