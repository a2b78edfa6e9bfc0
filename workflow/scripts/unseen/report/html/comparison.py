"""The report's section on groups."""

from pathlib import Path

import pandas as pd

from unseen import __version__
from unseen.analysis.comparison.comparison import CLASSICAL, Comparison
from unseen.core.estimate import Estimate
from unseen.core.words import counted
from unseen.model import groups as model
from unseen.report.comparison_sentences import (
    comparison_basis,
    comparison_headline,
    group_rows,
    pair_sentences,
    sharing_sentence,
    with_span,
)
from unseen.report.html.methods import cited_in
from unseen.report.html.sections import (
    Block,
    Items,
    Paragraph,
    Picture,
    Section,
    Table,
    with_interval,
)
from unseen.report.plots.captions import COMPARISON_FIGURES

_MOST_SPECIES = 15


def sections_of_comparison(found: Comparison, folder: Path) -> tuple[Block, list[Section]]:
    """The leading figure and the sections of a chapter that is about this comparison."""
    alone = len(found.pairs) == 1
    pairs = (
        Paragraph(sharing_sentence(found, *found.names)) if alone else Items(pair_sentences(found))
    )
    picture, *others = comparison_blocks(found, folder)
    groups = Section(f"Groups, by {found.about['by']}", [pairs, *others], short="Groups")
    return picture, [groups, Section("Methods", comparison_methods(found))]


def groups_section(found: Comparison, folder: Path) -> Section:
    """All of a comparison, as one section of its survey's chapter."""
    pairs = pair_sentences(found)
    lead: list[Block] = [Paragraph(comparison_headline(found)), Items(pairs)]
    blocks = [
        *(lead if len(found.pairs) > 1 else map(Paragraph, pairs)),
        Paragraph(comparison_basis(found)),
        *comparison_blocks(found, folder),
        Section("Methods of the comparison", comparison_methods(found)),
    ]
    return Section(f"Groups, by {found.about['by']}", blocks, short="Groups")


def comparison_blocks(found: Comparison, folder: Path) -> list[Block]:
    """The tables, and the figures that `folder` holds."""
    first, *others = (
        Picture(folder / f"{name}.png", caption) for name, caption in COMPARISON_FIGURES.items()
    )
    blocks: list[Block] = [
        first,
        Table(pd.DataFrame(group_rows(found)), "Estimates, with 95% intervals."),
        *others,
    ]
    if found.has_model:
        caption = (
            "The species whose occupancy differs most, with the 95% interval of the difference. "
            "species.csv has them all."
        )
        blocks += [
            Table(
                _similarities(found), "What each pair has in common, undetected species included."
            ),
            Table(_most_different(found), caption),
        ]
    return blocks


def comparison_methods(found: Comparison) -> list[Block]:
    size, sampled = counted(found.about["within"], found.unit), found.diagnostics
    sentences = [f"We compared {len(found.names)} groups, by {found.about['by']}, at {size} each."]
    if found.has_model:
        sentences += [
            "We fitted one multi-species occupancy model (Dorazio and Royle 2005) to all of them, "
            "with the number of species unknown, averaged over three shapes of their spread.",
            model.DESCRIPTION,
            "Logit detection differed between groups by a shift that all species shared."
            if found.about["data_type"] == "repeat visits"
            else "With one visit a site, detection was not separated from occupancy.",
            "Hill numbers weighted each species by its occupancy (Broms et al. 2015), and "
            "intervals allowed for the choice of sites by a multiplier bootstrap.",
            f"Sampling was by Hamiltonian Monte Carlo (smallest effective sample size "
            f"{sampled['ess_min']:,.0f}, largest R-hat {sampled['rhat_max']:.3f})"
            + ("." if sampled["converged"] else ", and did not converge."),
        ]
    sentences += [
        "Classical Hill numbers were rarefied and extrapolated (Chao et al. 2014), and shared "
        "species bounded below (Pan et al. 2009).",
        f"Calculations used the software unseen, version {__version__}.",
    ]
    paragraph = " ".join(sentences)
    return [Paragraph(paragraph), cited_in(paragraph)]


def _most_different(found: Comparison) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Species": row["species"],
            "Scarcest in": f"{row['lowest_in']}: {row['lowest']:.0%}",
            "Commonest in": f"{row['highest_in']}: {row['highest']:.0%}",
            "Difference": with_interval(
                Estimate(row["median"], lower=row["lower"], upper=row["upper"]), "z.0%"
            ),
        }
        for row in found.tables["species"].head(_MOST_SPECIES).to_dict("records")
    )


def _similarities(found: Comparison) -> pd.DataFrame:
    counts = {
        "Shared": "shared",
        "Only in the first": "only_first",
        "Only in the second": "only_second",
    }
    return pd.DataFrame(
        {"First": pair[0], "Second": pair[1]}
        | {heading: with_span(found.of(key, *pair)) for heading, key in counts.items()}
        | {
            heading: f"{index.median:.2f} ({index.lower:.2f}–{index.upper:.2f})"
            for heading, key in (("Sørensen", "sorensen"), ("Jaccard", "jaccard"))
            for index in [found.of(key, *pair)]
        }
        | {"Shared at any effort, by Chao": with_span(found.of(f"{CLASSICAL}shared", *pair))}
        for pair in found.pairs
    )
