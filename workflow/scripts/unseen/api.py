"""The Python interface. Keywords are the command line's options, with `_` for `-`."""

import os
import subprocess
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from unseen.analysis.answer import Answer, choose_answer, find_answer
from unseen.analysis.choice import choose_model, choose_one_model, fit_chosen
from unseen.analysis.comparison.compare import checked_comparison
from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.draws import NOT_JOINT, draws_behind
from unseen.analysis.fitting import checked_fit
from unseen.analysis.planning.plan import Plan, check_plannable, plan_survey
from unseen.analysis.site_fit import site_warnings
from unseen.classical.analysis import estimate_classical
from unseen.core.coded_warnings import warn_of
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.files import StrPath
from unseen.core.survey import Survey
from unseen.core.threads import using_threads
from unseen.engines.fit import Fit
from unseen.options.base import Options, unknown_key
from unseen.options.classic import ClassicOptions
from unseen.options.compare import CompareOptions
from unseen.options.derived import DerivedOptions
from unseen.options.estimate import EstimateOptions
from unseen.options.fit import FitOptions
from unseen.options.plan import PlanOptions
from unseen.options.predict import PredictOptions
from unseen.options.read import ReadOptions
from unseen.options.report import ReportOptions
from unseen.options.simulate import SimulateOptions
from unseen.options.threads import ThreadOptions
from unseen.project.commands import snakemake_command, start_project
from unseen.project.predicting import Predicting
from unseen.readers.abundances import read_counts
from unseen.readers.anything import read_anything
from unseen.readers.groups import read_groups
from unseen.readers.read import read_survey, read_with_log
from unseen.report.answer_folder import Wanted
from unseen.report.by_name import Result, figure_named, table_named
from unseen.report.saving import save_result
from unseen.simulation.simulate import simulate_community
from unseen.storage.fit_file import arviz_groups
from unseen.storage.loading import fit_in, load_result


def read(table: object, **options: object) -> Survey:
    """Read a survey.

    Parameters
    ----------
    table
        The path of a file, folder or archive; a DataFrame in any layout; or an array, either
        species × sites of counts or species × sites × visits with NaN for a visit not made.
    **options
        Those of `unseen check`. Each table that goes with it may be a DataFrame too.

    Raises
    ------
    InputError
        If the input is faulty, or could be read in more than one way.

    Examples
    --------
    >>> survey = unseen.read("data/examples/birds/detections.csv", visits=11)
    >>> survey.totals()["visits"]
    550
    """
    survey = read_survey(table, ReadOptions.from_mapping(options))
    warn_of(survey.warnings)
    return survey


def estimate(table: object, **options: object) -> Answer:
    """How many species are there? By the best method that the data allow.

    Parameters
    ----------
    table
        A `Survey`, anything that `read` takes, or one count of individuals for each species.
    **options
        Those of `unseen estimate`, such as `visits`, `within` and `quadrats`.

    Examples
    --------
    >>> answer = unseen.estimate("data/examples/birds/detections.csv", visits=11)
    >>> answer.estimates["richness_sampled"].median <= answer.estimates["richness_within"].median
    True
    """
    is_survey = isinstance(table, Survey)
    _check_keys(options, EstimateOptions, ThreadOptions, *(() if is_survey else (ReadOptions,)))
    chosen = EstimateOptions.pick(options)
    if not isinstance(table, Survey):
        data = read_anything(table, ReadOptions.pick(options), chosen.for_counts())
    else:
        data = Counts.from_survey(table, True) if chosen.abundance else table
    with _threads(options):
        answer = find_answer(data, choose_answer(data, chosen.for_fit()), chosen.for_fit())
    warn_of(answer.warnings)
    return answer


def compare(table: object, by: str, **options: object) -> Comparison:
    """Is this habitat, or this year, richer than that one?

    Parameters
    ----------
    table
        A `Survey`, or anything that `read` takes, with its options.
    by
        The column that names two to twenty groups: of the site table, the visits or the records.
    **options
        Those of `unseen compare`, such as `within` and `abundance`.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"species": list("ABCD"), "dry": [9, 4, 0, 0], "wet": [5, 4, 2, 2]})
    >>> found = unseen.compare(table, by="site", abundance=True)
    >>> found.estimates["difference[dry,wet]"].estimate
    2.0
    """
    is_survey = isinstance(table, Survey)
    reading = () if is_survey else (ReadOptions,)
    _check_keys(options, CompareOptions, FitOptions, ThreadOptions, *reading)
    chosen = CompareOptions.among({"traits": getattr(table, "traits", None), **options})
    groups = read_groups(table, str(by), ReadOptions.pick(options), chosen.abundance)
    with _threads(options):
        found = checked_comparison(groups, chosen)
    warn_of(found.warnings)
    return found


def fit(survey: object, **options: object) -> Fit | Comparison:
    """Fit one model: by default, the one that `estimate` would. Two seasons give a `Comparison`.

    Parameters
    ----------
    survey
        A `Survey`, or anything that `read` takes, with its options.
    **options
        Those of `unseen fit`, such as `model`, `quadrats` and `seed`.

    Raises
    ------
    ComputationError
        If the fit fails. It has the diagnostics.

    Examples
    --------
    >>> survey = unseen.read("data/examples/birds/detections.csv", visits=11)
    >>> fit = unseen.fit(survey, model="finite", quadrats=100)
    >>> fit.diagnostics["converged"]
    True
    """
    found = _survey(survey, options, FitOptions)
    with _threads(options):
        result = fit_chosen(found, choose_model(found, FitOptions.pick(options)))
    warn_of(result.warnings)
    return result


def plan(survey: object, **options: object) -> Plan:
    """What would more sites or visits add, and can the survey stop?

    Parameters
    ----------
    survey
        A `Fit`; or a `Survey` or anything that `read` takes, with the options of a fit.
    **options
        Those of `unseen plan`, such as `more_sites` and `target_share`.

    Examples
    --------
    >>> fit = unseen.fit("data/examples/birds/detections.csv", visits=11)
    >>> unseen.plan(fit, target_share=0.9).cheapest["share"] >= 0.9
    True
    """
    wanted = PlanOptions.pick(options)
    with _threads(options):
        if isinstance(survey, Fit):
            _check_keys(options, PlanOptions, ThreadOptions)
            result = plan_survey(survey, wanted)
        else:
            found = _survey(survey, options, PlanOptions, FitOptions)
            chosen = choose_one_model(found, FitOptions.pick(options))
            check_plannable(found, chosen, wanted)
            result = plan_survey(checked_fit(found, chosen), wanted)
    warn_of((*result.fit.warnings, *result.warnings))
    return result


def simulate(**options: object) -> tuple[Survey, dict[str, Any]]:
    """Make a survey with a known truth, and return both.

    Parameters
    ----------
    **options
        Those of `unseen simulate`, such as `richness`, `sites`, `visits` and `seasons`.

    Examples
    --------
    >>> survey, truth = unseen.simulate(richness=40, sites=10, visits=3)
    >>> len(survey.species) <= truth["richness_sampled"] <= truth["richness"]
    True
    """
    chosen = SimulateOptions.from_mapping(options)
    simulation = simulate_community(chosen)
    return simulation.survey(), simulation.truth(chosen)


def check(table: object, **options: object) -> tuple[Survey, pd.DataFrame]:
    """Read a survey, and return it with the records that were left out and the reasons.

    Parameters
    ----------
    table
        As for `read`.
    **options
        As for `read`.

    Examples
    --------
    >>> survey, left_out = unseen.check("data/examples/birds/detections.csv", visits=11)
    >>> len(left_out)
    0
    """
    survey, log = read_with_log(table, ReadOptions.from_mapping(options), "presences")
    warn_of(survey.warnings)
    return survey, log.left_out()


def init(folder: StrPath = ".") -> None:
    """Start a project: a config, a survey sheet and simulated examples. No file is overwritten.

    Parameters
    ----------
    folder
        Where to put it.

    Examples
    --------
    >>> import os, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     unseen.init(folder)
    ...     sorted(os.listdir(folder))
    ['Snakefile', 'config', 'data', 'profiles', 'workflow']
    """
    start_project(Path(folder))


def run(*arguments: object, folder: StrPath = ".") -> None:
    """Run the workflow on a project.

    Parameters
    ----------
    *arguments
        For Snakemake, such as "--cores", 2.
    folder
        The project's.

    Raises
    ------
    subprocess.CalledProcessError
        If the run fails. It has then printed why.

    Examples
    --------
    >>> unseen.run("--dry-run", "--quiet", "all")
    """
    command = snakemake_command(list(map(str, arguments)), Path(folder))
    subprocess.run(command, cwd=folder, check=True)


def classic(table: object, **options: object) -> pd.DataFrame:
    """The classical estimates, indexed by estimator.

    Parameters
    ----------
    table
        A `Survey`, anything that `read` takes, or one number for each species.
    **options
        Those of `unseen classic`, such as `abundance`, `units` and `all`.

    Examples
    --------
    >>> estimates = unseen.classic([1, 1, 2, 5], units=5)
    >>> print(estimates.loc["chao2", "estimate"])
    5.6
    """
    is_survey = isinstance(table, Survey)
    _check_keys(options, ClassicOptions, *(() if is_survey else (ReadOptions,)))
    chosen = ClassicOptions.among(options)
    counts = (
        table
        if isinstance(table, Survey)
        else read_counts(table, ReadOptions.pick(options), chosen)
    )
    result = estimate_classical(counts, chosen)
    warn_of(result.warnings_for(result.shown))
    return result.table().set_index("quantity").loc[list(result.shown)]


def summarise(fits: Result, table: str = "summary", **options: object) -> pd.DataFrame:
    """A table of one fit or, for several fits by name, their richness side by side.

    Parameters
    ----------
    fits
        A `Fit`, several of one survey in a dict, or a `Comparison`.
    table
        `summary`, which is indexed by quantity, or `site_richness`, `similarity`, `species`,
        `presence` or `accumulation`. With covariates, also `slopes`, `random_effects`, `responses`,
        `predicted_richness` or `predicted_occupancy`. With site effects, those last two and
        `site_effects`. With seasons, `seasons`, `species_seasons` and `species_trends`. A
        comparison has `summary`, `groups`, `pairs`, `species`, `occupancy`, `profiles` and `hill`.
        Several fits have `summary` and `cross_validation`.
        A fit's table names the fit behind it in `attrs["fit"]`.
    **options
        `similarity_to`, `all_pairs`, `accumulate_to` and `plug_in`.

    Examples
    --------
    >>> fit = unseen.fit("data/examples/birds/detections.csv", visits=11)
    >>> list(unseen.summarise(fit).columns)
    ['estimate', 'se', 'lower', 'median', 'upper']
    >>> len(unseen.summarise(fit, "site_richness"))
    50
    """
    found, notes = table_named(fits, table, DerivedOptions.from_mapping(options))
    warn_of(notes)
    return found


def plot(fits: Result, figure: str = "richness", **options: object) -> Figure:
    """A figure of one fit or, for several fits by name, their richness on one plot.

    Parameters
    ----------
    fits
        A `Fit`, several of one survey in a dict, a `Comparison`, or a `Plan`, which has one figure.
    figure
        `richness`, `posterior`, `detections`, `community`, `species`, `site_richness`,
        `similarity` or `accumulation`. With covariates, also `slopes`, `responses`,
        `richness_responses`, `species_responses` or `map`, and for species' own slopes their key,
        such as `occupancy_slope[elevation]`. With site effects, `map` and `site_effects`. With
        seasons, `seasons` and `species_trends`. A comparison has `differences`, which is its
        `richness`, `curves` and `profiles`.
    **options
        As for `summarise`.

    Examples
    --------
    >>> fit = unseen.fit("data/examples/birds/detections.csv", visits=11)
    >>> unseen.plot(fit, "accumulation").axes[0].get_ylabel()
    'Species present'
    """
    drawn, notes = figure_named(fits, figure, DerivedOptions.from_mapping(options))
    warn_of(notes)
    return drawn


def draws(fit: Fit | Answer, table: str, **options: object) -> xr.DataArray:
    """The posterior draws behind a table. Draw 7 of one table belongs with draw 7 of another.

    Parameters
    ----------
    fit
        A Bayesian `Fit`, or an `Answer` that has one.
    table
        `summary`, `intercepts`, `species`, `site_richness`, `presence` or `accumulation`. If the
        model has them, `slopes`, `random_effects`, `site_effects`, `species_seasons` or
        `species_trends`.
    **options
        As for `summarise`.

    Examples
    --------
    >>> fit = unseen.fit("data/examples/birds/detections.csv", visits=11)
    >>> unseen.draws(fit, "presence").dims
    ('draw', 'species', 'site')
    """
    fit = fit_in(fit)
    found = draws_behind(fit, table, DerivedOptions.from_mapping(options))
    if found.attrs["fit"] != fit.model.title:
        warn_of([*site_warnings(fit), *[NOT_JOINT] * (not fit.options.species_by_second_fit)])
    return found


def predict(
    fit: Fit | Answer | StrPath, at: object, out: StrPath | None = None, **options: object
) -> pd.DataFrame | None:
    """Richness, and any species' occupancy, at new sites or on rasters.

    Parameters
    ----------
    fit
        A `Fit` with covariates, an `Answer` that has one, or the folder of either.
    at
        A DataFrame or a file with a row for each site; or a dict of each covariate's GeoTIFF.
    out
        A folder to write to. Rasters need one, and return nothing.
    **options
        Those of `unseen predict`, such as `species`.

    Returns
    -------
    DataFrame or None
        A row of richness for each site, in their order, and then any `species`' rows.

    Examples
    --------
    >>> import pandas as pd
    >>> survey, _ = unseen.simulate(richness=30, sites=30, occupancy_slopes="elevation=1")
    >>> fit = unseen.fit(survey, model="dr2005", occupancy="elevation")
    >>> low, high = unseen.predict(fit, pd.DataFrame({"elevation": [-1, 1]}))["estimate"]
    >>> low < high
    True
    """
    _check_keys(options, PredictOptions, ThreadOptions)
    source = fit if isinstance(fit, str | os.PathLike) else None
    found = fit_in(load_result(Path(source)) if source else fit, source)
    predicting = Predicting(found, PredictOptions.pick({**options, "at": at}))
    with _threads(options):
        table = predicting.write_out(Path(out)) if out else predicting.table()
    warn_of(predicting.warnings)
    return table


def save(result: object, folder: StrPath, **options: object) -> None:
    """Write a result as its command's `--out` does, with its tables, figures and report.

    Parameters
    ----------
    result
        An `Answer`, `Fit`, `Comparison`, `Plan` or `Survey`, or the table of `classic`.
    folder
        No file of yours in it is replaced.
    **options
        The report's `title` and `author`, and those of `summarise`.

    Examples
    --------
    >>> import tempfile
    >>> survey = unseen.read("data/examples/birds/detections.csv", visits=11)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     unseen.save(survey, folder)
    ...     unseen.load(folder).totals() == survey.totals()
    True
    """
    _check_keys(options, ReportOptions, DerivedOptions, ThreadOptions)
    wanted = Wanted(DerivedOptions.pick(options), report=ReportOptions.pick(options))
    with _threads(options):
        save_result(result, Path(folder), wanted)


def load(folder: StrPath, survey: Survey | None = None) -> Any:
    """The result in a folder that `save`, `--out` or the workflow wrote, with any release.

    Parameters
    ----------
    folder
        For the workflow, that of a survey or of one of its analyses.
    survey
        For an earlier release's `fit --out`, which didn't store it. Without it, such a result has
        only its estimates, diagnostics, warnings and stored tables.

    Examples
    --------
    >>> import tempfile
    >>> table = unseen.classic([1, 1, 2, 5], units=5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     unseen.save(table, folder)
    ...     print(unseen.load(folder).loc["chao2", "estimate"])
    5.6
    """
    return load_result(Path(folder), survey)


def to_arviz(fit: Fit) -> Any:
    """A Bayesian fit's draws: an InferenceData under ArviZ 0.x, and a DataTree under 1.x.

    A fit by Hamiltonian Monte Carlo has `sample_stats` too, such as `diverging` and `energy`.

    Parameters
    ----------
    fit
        A fit by method bayes.

    Examples
    --------
    >>> fit = unseen.fit("data/examples/birds/detections.csv", visits=11, model="dr2005")
    >>> unseen.to_arviz(fit).posterior["richness"].shape
    (4, 2500)
    """
    if not (fit := fit_in(fit)).draws:
        raise InputError("A maximum-likelihood fit has no draws. Fit by method bayes.")
    import arviz  # slow to import, and nothing else here needs it

    tree = xr.DataTree.from_dict(arviz_groups(fit))
    return arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree


def _survey(table: object, options: Mapping[str, object], *groups: type[Options]) -> Survey:
    if isinstance(table, Survey):
        _check_keys(options, ThreadOptions, *groups)
        return table
    _check_keys(options, ThreadOptions, ReadOptions, *groups)
    return read_survey(table, ReadOptions.pick(options))


def _threads(options: Mapping[str, object]) -> AbstractContextManager[None]:
    return using_threads(ThreadOptions.pick(options).threads)


def _check_keys(options: Mapping[str, object], *groups: type[Options]) -> None:
    known = {name for group in groups for name in group.option_names()}
    for key in sorted(options.keys() - known):
        if key in ReadOptions.option_names():
            raise InputError(f"This survey has been read already. Give {key} to unseen.read.")
        raise InputError(unknown_key(key, known))
