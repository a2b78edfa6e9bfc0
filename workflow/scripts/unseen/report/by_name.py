"""One table or figure of a result, chosen by its name, with the notes that go with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.derived.quantities import derive_what_can_be
from unseen.analysis.planning.plan import Plan
from unseen.analysis.side_by_side import compare_fits
from unseen.analysis.site_fit import site_warnings, usable_fit_of_sites
from unseen.core.errors import InputError
from unseen.core.estimate import estimates_table
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.report.outputs import OUTPUTS, Output
from unseen.report.plots.comparison import COMPARISON_PLOTS
from unseen.report.plots.planning import plan_plot
from unseen.report.plots.richness import richness_plot


def table_named(
    result: Fit | Mapping[str, Fit] | Comparison, name: str, options: DerivedOptions
) -> tuple[pd.DataFrame, Sequence[str]]:
    if isinstance(result, Comparison):
        _check_choice("table", name, ["summary", *result.tables])
        summary = estimates_table(result.estimates).set_index("quantity")
        return result.tables.get(name, summary).copy(), ()
    outputs = {table: output for output in OUTPUTS.values() for table in output.tables}
    _check_choice("table", name, ["summary", *(outputs if isinstance(result, Fit) else ())])
    if not isinstance(result, Fit):
        return compare_fits(result).set_index("analysis"), ()
    source, table = result, estimates_table(result.estimates).set_index("quantity")
    notes: Sequence[str] = ()
    if output := outputs.get(name):
        source = _fit_behind(result, output, name, options)
        computed, notes = output.compute(source, options)
        table = getattr(computed, name)
    table.attrs["fit"] = source.model.title
    return table, (*(site_warnings(result) if source is not result else ()), *notes)


def figure_named(
    result: Fit | Mapping[str, Fit] | Comparison | Plan, name: str, options: DerivedOptions
) -> tuple[Figure, Sequence[str]]:
    if isinstance(result, Plan):
        return plan_plot(result), ()
    if isinstance(result, Comparison):
        _check_choice("figure", name, ["richness", *COMPARISON_PLOTS])
        return COMPARISON_PLOTS.get(name, COMPARISON_PLOTS["differences"])(result), ()
    outputs = {figure: output for output in OUTPUTS.values() for figure in output.figures}
    _check_choice("figure", name, ["richness", *(outputs if isinstance(result, Fit) else ())])
    if not isinstance(result, Fit):
        return richness_plot(result), ()
    if name == "richness":
        return richness_plot({result.model.name: result}), ()
    output = outputs[name]
    result = _fit_behind(result, output, name, options)
    if name in ("map", "site_effects") and result.options.predicts:  # To ask for one is enough.
        mapped = replace(result.model, options=replace(result.options, map=True))
        result = replace(result, model=mapped)
    if output is OUTPUTS["derived"]:  # Some of its figures need no table.
        computed: Any = derive_what_can_be(result, options)
        notes = computed.notes
    else:
        computed, notes = output.compute(result, options)
    return next(figure for drawn, figure in output.draw(result, computed) if drawn == name), notes


def _fit_behind(fit: Fit, output: Output, name: str, options: DerivedOptions) -> Fit:
    return usable_fit_of_sites(fit) if name in output.of_sites and not options.plug_in else fit


def _check_choice(what: str, given: str, choices: list[str]) -> None:
    if given not in choices:
        raise InputError(f"There is no {what} '{given}' here. Give one of {', '.join(choices)}.")
