"""A comparison in words."""

from unseen.analysis.comparison.comparison import CLASSICAL, Comparison
from unseen.core.estimate import Estimate, labelled
from unseen.core.words import counted, titled
from unseen.report.sentences import span

_MOST_SENTENCES, _MOST_NOTES = 15, 3


def comparison_headline(found: Comparison) -> str:
    if len(found.pairs) == 1:
        return pair_sentence(found, *found.pairs[0])
    poorest, *_, richest = sorted(found.names, key=lambda name: _centre(found.of("richness", name)))
    clear = sum(is_clear(found.of("difference", *pair)) for pair in found.pairs)
    ends = (f"{_centre(found.of('richness', name)):,.0f} in {name}" for name in (poorest, richest))
    return (
        f"Richness runs from about {' to '.join(ends)}, and {clear} of the {len(found.pairs)} "
        f"pairs {'differs' if clear == 1 else 'differ'} clearly."
    )


def is_clear(difference: Estimate) -> bool:
    """Whether its interval leaves out 0."""
    return (difference.lower or 0) > 0 or (difference.upper or 0) < 0


def pair_sentence(found: Comparison, first: str, second: str) -> str:
    """'intact is richer than burnt, by about 12 species (95% interval 3 to 20; …).'"""
    gap = found.of("difference", first, second)
    chance = found.chance_positive[labelled("difference", f"{first},{second}")]
    if gap.lower is None or gap.upper is None or chance is None:
        return f"{second} has {_centre(gap):+z,.0f} species over {first}, with no interval."
    size, low, high = _centre(gap), gap.lower, gap.upper
    if size < 0:
        first, second, size, low, high, chance = second, first, -size, -high, -low, 1 - chance
    sure = "over 99%" if chance > 0.99 else f"{chance:.0%}"
    doubt = f"95% interval {low:z,.0f} to {high:z,.0f}; the chance that it is richer is {sure}"
    if is_clear(gap):
        return f"{second} is richer than {first}, by about {size:,.0f} species ({doubt})."
    return (
        f"No clear difference: {second} has about {size:,.0f} species more than {first} ({doubt})."
    )


def sharing_sentence(found: Comparison, first: str, second: str) -> str:
    shared = found.of("shared", first, second)
    interval = f" ({span(shared)})" if span(shared) else ""
    if not found.has_model:
        return f"By Chao's bound they share {_centre(shared):,.0f} species{interval} or more."
    alone = [_centre(found.of(name, first, second)) for name in ("only_first", "only_second")]
    return (
        f"They share about {_centre(shared):,.0f}{interval}; {alone[0]:,.0f} are only in {first}, "
        f"and {alone[1]:,.0f} only in {second}."
    )


def pair_sentences(found: Comparison) -> list[str]:
    """Two sentences for each pair."""
    return [
        f"{pair_sentence(found, *pair)} {sharing_sentence(found, *pair)}" for pair in found.pairs
    ]


def comparison_basis(found: Comparison) -> str:
    size = counted(found.about["within"], found.unit)
    what = {
        "repeat visits": f"Richness is the species at {size} of each group, detected or not.",
        "one visit": f"Richness is the species that one visit to each of {size} would record.",
        "abundance": f"Richness is the species expected among {size} of each group, by rarefaction "
        "and extrapolation. Individuals are taken to be independent, and equally easy to find.",
    }[found.about["data_type"]]
    several = " Each is for one pair: among many alike, one in 20 may differ by chance."
    luck = "The intervals allow for other samples, so they may reach below the number detected."
    return f"{what} {luck}{several * (len(found.pairs) > 1)}"


def with_span(estimate: Estimate) -> str:
    """'90 (79–116)'."""
    if estimate.centre is None:
        return "none"
    return f"{estimate.centre:,.0f} ({span(estimate)})".removesuffix(" ()")


def group_rows(found: Comparison) -> list[dict[str, str]]:
    """Each group's figures as text, by their headings."""
    quantities = {"Richness": "richness", "Common (Hill 1)": "hill1", "Dominant (Hill 2)": "hill2"}
    if found.has_model:
        quantities["Classical richness"] = f"{CLASSICAL}richness"
    size = "sites" if found.has_model else "detections"
    return [
        {
            "Group": name,
            f"{found.unit.title()}s": f"{summary[size]:,}",
            "Detected": f"{summary['species']:,}",
        }
        | {heading: with_span(found.of(key, name)) for heading, key in quantities.items()}
        for name, summary in found.about["groups"].items()
    ]


def describe_comparison(found: Comparison) -> list[str]:
    """The lines that `unseen compare` prints, warnings aside."""
    about, rows = found.about, group_rows(found)
    columns = [[heading, *(row[heading] for row in rows)] for heading in rows[0]]
    padded = [
        [(cell.rjust if at else cell.ljust)(max(map(len, column))) for cell in column]
        for at, column in enumerate(columns)
    ]
    pairs = pair_sentences(found)
    if len(pairs) > _MOST_SENTENCES:
        pairs = ["--out writes a sentence for each pair in the report, and pairs.csv."]
    notes = about["notes"][:_MOST_NOTES]
    if more := len(about["notes"]) - len(notes):
        notes.append(f"--out and --json give {counted(more, 'more note')} on the reading.")
    return [
        f"{titled(about['source'], about['simulated'])}: "
        f"{counted(about['survey']['species'], 'species')} detected in {len(rows)} groups, by "
        f"{about['by']}.",
        *notes,
        *([comparison_headline(found)] * (len(rows) > 2)),
        *pairs,
        "",
        *("  " + "  ".join(row) for row in zip(*padded, strict=True)),
        "",
        comparison_basis(found),
    ]


def _centre(estimate: Estimate) -> float:
    return estimate.centre or 0.0
