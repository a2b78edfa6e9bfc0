"""One table or figure of a result, chosen by its name, with the notes that go with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from unseen.analysis.answer import Answer
from unseen.analysis.checks.cross_validation import compare_by_site
from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.derived.quantities import derive_what_can_be
from unseen.analysis.planning.plan import Plan
from unseen.analysis.side_by_side import compare_fits
from unseen.analysis.site_fit import second_tables, site_warnings, usable_fit_of_sites
from unseen.core.errors import InputError
from unseen.core.estimate import estimates_table
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.report.outputs import OUTPUTS, Output
from unseen.report.plots.comparison import COMPARISON_PLOTS, differences_plot
from unseen.report.plots.planning import plan_plot
from unseen.report.plots.richness import richness_plot
from unseen.storage.loading import StoredResult, fit_in

Result = Answer | Fit | Mapping[str, Fit] | Comparison | Plan | StoredResult
_Choice = TypeVar("_Choice")


def table_named(
    result: Result, name: str, options: DerivedOptions
) -> tuple[pd.DataFrame, Sequence[str]]:
    """Compute one table.

    Parameters
    ----------
    result
        Any result, or several fits of one survey by name.
    name
        'summary', or one of the result's tables.
    options
        Those of a fit's tables.

    Returns
    -------
    table, notes
    """
    if isinstance(result, Mapping):
        compare = _choose("table", name, summary=compare_fits, cross_validation=compare_by_site)
        return compare(result).set_index("analysis"), ()
    if isinstance(result, Plan):
        return _choose("table", name, summary=result.designs, designs=result.designs).copy(), ()
    table = estimates_table(result.estimates).set_index("quantity")
    if isinstance(result, Answer):
        modelled = result.fit or result.comparison
        return (
            table_named(modelled, name, options)
            if modelled and name != "summary"
            else (_choose("table", name, summary=table), ())
        )
    if isinstance(result, Comparison | StoredResult):
        return _choose("table", name, summary=table, **result.tables).copy(), ()
    outputs = {key: output for output in OUTPUTS.values() for key in output.tables}
    source, notes = result, list[str]()
    if output := _choose("table", name, summary=None, **outputs):
        source = _fit_behind(result, output, name, options)
        tables, of_tables = output.compute(source, options)
        table = getattr(tables, name)
        notes = [*(site_warnings(result) if source is not result else ()), *of_tables]
    table.attrs["fit"] = source.model.title
    return table, notes


def figure_named(
    result: Result, name: str, options: DerivedOptions
) -> tuple[Figure, Sequence[str]]:
    """Draw one figure.

    Parameters
    ----------
    result
        As for `table_named`. A plan has one figure.
    name
        'richness', or one of the result's figures.
    options
        Those of the tables behind a fit's figures.

    Returns
    -------
    figure, notes
    """
    if isinstance(result, Answer | StoredResult):
        result = getattr(result, "comparison", None) or fit_in(result)
    if isinstance(result, Plan):
        return plan_plot(result), ()
    if isinstance(result, Comparison):
        return _choose("figure", name, richness=differences_plot, **COMPARISON_PLOTS)(result), ()
    if isinstance(result, Mapping):
        return _choose("figure", name, richness=richness_plot)(result), ()
    outputs = {
        key: output
        for output in OUTPUTS.values()
        for key in (*output.figures, *output.further_figures(result))
    }
    if not (output := _choose("figure", name, richness=None, **outputs)):
        return richness_plot({result.model.name: result}), ()
    fit = _fit_behind(result, output, name, options)
    if name in ("map", "site_effects") and fit.options.predicts:  # To ask for one is enough.
        fit = replace(fit, model=replace(fit.model, options=replace(fit.options, map=True)))
    if output is OUTPUTS["derived"]:  # Some of its figures need no table.
        tables: Any = derive_what_can_be(fit, options)
        notes = tables.notes
    else:
        tables, notes = output.compute(fit, options)
    return output.draw(fit, tables, name), notes


def _fit_behind(fit: Fit, output: Output, name: str, options: DerivedOptions) -> Fit:
    is_second = name in (*output.of_sites, *second_tables(fit)) and not options.plug_in
    return usable_fit_of_sites(fit) if is_second else fit


def _choose(kind: str, name: str, /, **choices: _Choice) -> _Choice:
    if name not in choices:
        raise InputError(f"There is no {kind} '{name}' here. Give one of {', '.join(choices)}.")
    return choices[name]
