"""The report's section on groups."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from unseen.analysis.comparison.comparison import CLASSICAL, Comparison
from unseen.core.estimate import Estimate
from unseen.core.words import counted
from unseen.model import groups as model
from unseen.report.comparison_sentences import (
    comparison_basis,
    comparison_headline,
    groups_table,
    pair_sentences,
    sharing_sentence,
)
from unseen.report.formatting import with_interval, with_span
from unseen.report.html.methods import with_references
from unseen.report.html.sections import (
    Block,
    Items,
    Paragraph,
    Picture,
    Section,
    Table,
)
from unseen.report.plots.captions import COMPARISON_FIGURES

_MOST_SPECIES = 15


def sections_of_comparison(comparison: Comparison, folder: Path) -> tuple[Block, Section, Section]:
    """The leading figure, the results and the methods of a chapter that is about a comparison."""
    pairs: Block = Items(pair_sentences(comparison))
    if len(comparison.pairs) == 1:
        pairs = Paragraph(sharing_sentence(comparison, *comparison.names))
    picture, *others = _tables_and_figures(comparison, folder)
    return picture, _groups(comparison, pairs, *others), Section("Methods", _methods(comparison))


def groups_section(comparison: Comparison, folder: Path) -> Section:
    """All of a comparison, as one section of its survey's chapter."""
    pairs = pair_sentences(comparison)
    lead: list[Block] = [Paragraph(comparison_headline(comparison)), Items(pairs)]
    return _groups(
        comparison,
        *(lead if len(pairs) > 1 else map(Paragraph, pairs)),
        Paragraph(comparison_basis(comparison)),
        *_tables_and_figures(comparison, folder),
        Section("Methods of the comparison", _methods(comparison)),
    )


def _groups(comparison: Comparison, *blocks: Block) -> Section:
    return Section(f"Groups, by {comparison.about['by']}", blocks, short="Groups")


def _tables_and_figures(comparison: Comparison, folder: Path) -> Iterator[Block]:
    first, *others = (
        Picture(folder / f"{name}.png", caption) for name, caption in COMPARISON_FIGURES.items()
    )
    headings, *rows = groups_table(comparison)
    yield first
    yield Table(pd.DataFrame(rows, columns=headings), "Estimates, with 95% intervals.")
    yield from others
    if comparison.has_model:
        yield Table(
            _similarities(comparison), "What each pair has in common, undetected species included."
        )
        yield Table(
            _most_different(comparison),
            "The species whose occupancy differs most, with the 95% interval of the difference. "
            "species.csv has them all.",
        )


def _methods(comparison: Comparison) -> list[Block]:
    size, diagnostics = counted(comparison.about["within"], comparison.unit), comparison.diagnostics
    sentences = [
        f"We compared {len(comparison.names)} groups, by {comparison.about['by']}, at {size} each."
    ]
    if comparison.has_model:
        sentences += [
            "We fitted one multi-species occupancy model (Dorazio and Royle 2005) to all of them, "
            "with the number of species unknown, averaged over three shapes of their spread.",
            model.DESCRIPTION,
            "Logit detection differed between groups by a shift that all species shared."
            if comparison.about["data_type"] == "repeat visits"
            else "With one visit a site, detection was not separated from occupancy.",
            *(
                f"Logit {name} also depended on {text}."
                for name, text in comparison.formulas.items()
            ),
            "Hill numbers weighted each species by its occupancy (Broms et al. 2015), and "
            "intervals allowed for the choice of sites by a multiplier bootstrap.",
            f"Sampling was by Hamiltonian Monte Carlo (smallest effective sample size "
            f"{diagnostics['ess_min']:,.0f}, largest R-hat {diagnostics['rhat_max']:.3f})"
            + ("." if diagnostics["converged"] else ", and did not converge."),
        ]
    return with_references(
        *sentences,
        "Classical Hill numbers were rarefied and extrapolated (Chao et al. 2014), and shared "
        "species bounded below (Pan et al. 2009).",
    )


def _most_different(comparison: Comparison) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Species": row["species"],
            "Scarcest in": f"{row['lowest_in']}: {row['lowest']:.0%}",
            "Commonest in": f"{row['highest_in']}: {row['highest']:.0%}",
            "Difference": with_interval(
                Estimate(row["median"], lower=row["lower"], upper=row["upper"]), "z.0%"
            ),
        }
        for row in comparison.tables["species"].head(_MOST_SPECIES).to_dict("records")
    )


def _similarities(comparison: Comparison) -> pd.DataFrame:
    columns = (
        ("Shared", "shared", ",.0f"),
        ("Only in the first", "only_first", ",.0f"),
        ("Only in the second", "only_second", ",.0f"),
        ("Sørensen", "sorensen", ".2f"),
        ("Jaccard", "jaccard", ".2f"),
        ("Shared at any effort, by Chao", f"{CLASSICAL}shared", ",.0f"),
    )
    table = pd.DataFrame(comparison.pairs, columns=["First", "Second"])
    for heading, key, form in columns:
        table[heading] = [with_span(comparison.of(key, *pair), form) for pair in comparison.pairs]
    return table
