"""A comparison in words."""

from unseen.analysis.comparison.comparison import (
    CLASSICAL,
    SITE_DIFFERENCE,
    SITE_RICHNESS,
    Comparison,
)
from unseen.core.estimate import Estimate, labelled
from unseen.core.words import counted, titled
from unseen.report.formatting import bounds, chance, span, text_table, with_span

_MOST_SENTENCES, _MOST_NOTES = 15, 3


def comparison_headline(comparison: Comparison) -> str:
    """The leading sentence: the one pair's difference, or the range of several groups."""
    if len(comparison.pairs) == 1:
        return pair_sentence(comparison, *comparison.pairs[0])
    if "occupancy" in comparison.formulas:
        clear = sum(is_clear(comparison.of(SITE_DIFFERENCE, *pair)) for pair in comparison.pairs)
        return (
            f"At a site with the same covariates, {clear} of the {len(comparison.pairs)} pairs "
            f"{'differs' if clear == 1 else 'differ'} clearly in richness."
        )
    richness = {name: _centre(comparison.of("richness", name)) for name in comparison.names}
    poorest, *_, richest = sorted(richness, key=lambda name: richness[name])
    clear = sum(is_clear(comparison.of("difference", *pair)) for pair in comparison.pairs)
    ends = (f"{richness[name]:,.0f} in {name}" for name in (poorest, richest))
    return (
        f"Richness runs from about {' to '.join(ends)}, and {clear} of the {len(comparison.pairs)} "
        f"pairs {'differs' if clear == 1 else 'differ'} clearly."
    )


def is_clear(difference: Estimate) -> bool:
    """Whether its interval leaves out 0."""
    return (difference.lower or 0) > 0 or (difference.upper or 0) < 0


def pair_sentence(comparison: Comparison, first: str, second: str) -> str:
    """'intact is richer than burnt, by about 12 species (95% interval 3 to 20; …).'"""
    is_adjusted = "occupancy" in comparison.formulas
    name, form = (SITE_DIFFERENCE, "z,.1f") if is_adjusted else ("difference", "z,.0f")
    species = "species at a site with the same covariates" if is_adjusted else "species"
    difference = comparison.of(name, first, second)
    probability = comparison.chance_positive[labelled(name, f"{first},{second}")]
    if difference.lower is None or difference.upper is None or probability is None:
        return f"{second} has {_centre(difference):+z,.0f} species over {first}, with no interval."
    size, low, high = _centre(difference), difference.lower, difference.upper
    if size < 0:
        first, second, size, low, high, probability = (
            second,
            first,
            -size,
            -high,
            -low,
            1 - probability,
        )
    interval = " to ".join(bounds(low, high, form))
    uncertainty = f"95% interval {interval}; the chance that it is richer is {chance(probability)}"
    if is_clear(difference):
        return f"{second} is richer than {first}, by about {size:{form}} {species} ({uncertainty})."
    more = species.replace("species", f"species more than {first}")
    return f"No clear difference: {second} has about {size:{form}} {more} ({uncertainty})."


def sharing_sentence(comparison: Comparison, first: str, second: str) -> str:
    """The species that two groups share, and those in only one."""
    shared = comparison.of("shared", first, second)
    if not comparison.has_model:
        interval = f" ({span(shared)})" if span(shared) else ""
        return f"By Chao's bound they share {_centre(shared):,.0f} species{interval} or more."
    alone = [_centre(comparison.of(name, first, second)) for name in ("only_first", "only_second")]
    return (
        f"They share about {with_span(shared)}; {alone[0]:,.0f} are only in {first}, "
        f"and {alone[1]:,.0f} only in {second}."
    )


def pair_sentences(comparison: Comparison) -> list[str]:
    """Two sentences for each pair."""
    return [
        f"{pair_sentence(comparison, *pair)} {sharing_sentence(comparison, *pair)}"
        for pair in comparison.pairs
    ]


def comparison_basis(comparison: Comparison) -> str:
    """What richness means in this comparison, and what its intervals allow for."""
    size = counted(comparison.about["within"], comparison.unit)
    what = {
        "repeat visits": f"Richness is the species at {size} of each group, detected or not.",
        "one visit": f"Richness is the species that one visit to each of {size} would record.",
        "abundance": f"Richness is the species expected among {size} of each group, by rarefaction "
        "and extrapolation. Individuals are taken to be independent, and equally easy to find.",
    }[comparison.about["data_type"]]
    if "occupancy" in comparison.formulas:
        what += (
            " Those sites are like the group's own. Richness at a site and the Hill numbers are "
            "averaged over the covariates of all the groups' sites."
        )
    multiplicity = " Each is for one pair: among many alike, one in 20 may differ by chance."
    return (
        f"{what} The intervals allow for other samples, so they may reach below the number "
        f"detected.{multiplicity * (len(comparison.pairs) > 1)}"
    )


def groups_table(comparison: Comparison) -> list[list[str]]:
    """A row of headings, and then each group's figures as text."""
    quantities = {"Richness": "richness", "Common (Hill 1)": "hill1", "Dominant (Hill 2)": "hill2"}
    if comparison.has_model:
        quantities["Classical richness"] = f"{CLASSICAL}richness"
    if comparison.formulas:
        quantities["At a site"] = SITE_RICHNESS
    size = "sites" if comparison.has_model else "detections"
    return [
        ["Group", f"{comparison.unit.title()}s", "Detected", *quantities],
        *(
            [
                name,
                f"{totals[size]:,}",
                f"{totals['species']:,}",
                *(with_span(comparison.of(key, name)) for key in quantities.values()),
            ]
            for name, totals in comparison.about["groups"].items()
        ),
    ]


def describe_comparison(comparison: Comparison) -> list[str]:
    """The lines that `unseen compare` prints of `comparison`, warnings aside."""
    about, rows, pairs = comparison.about, groups_table(comparison), pair_sentences(comparison)
    if len(pairs) > _MOST_SENTENCES:
        pairs = ["--out writes a sentence for each pair in the report, and pairs.csv."]
    notes = about["notes"][:_MOST_NOTES]
    if more := len(about["notes"]) - len(notes):
        notes.append(f"--out and --json give {counted(more, 'more note')} on the reading.")
    return [
        f"{titled(about['source'], about['simulated'])}: "
        f"{counted(about['survey']['species'], 'species')} detected in {len(comparison.names)} "
        f"groups, by {about['by']}.",
        *notes,
        *([comparison_headline(comparison)] * (len(comparison.pairs) > 1)),
        *pairs,
        "",
        *text_table("<".ljust(len(rows[0]), ">"), *rows),
        "",
        comparison_basis(comparison),
    ]


def _centre(estimate: Estimate) -> float:
    return estimate.centre or 0.0
