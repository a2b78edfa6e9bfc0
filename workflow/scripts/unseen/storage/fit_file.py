"""A fit on disk: `summary.csv`, `fit.json`, and for a Bayesian fit `posterior.nc`."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from unseen.analysis.site_fit import SITE_EFFECTS, second_options
from unseen.core.coded_warnings import warnings_from
from unseen.core.errors import ComputationError, InputError
from unseen.core.estimate import Estimate, estimates_table
from unseen.core.files import StrPath, write_csv, write_json
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.model.building import build_model
from unseen.model.groups import RESPONSE_SD
from unseen.model.shapes.shape import CHOICE
from unseen.options.fit import FitOptions
from unseen.storage import format_1
from unseen.storage.netcdf import VERSIONS, check_version, read_netcdf, write_netcdf
from unseen.storage.withheld import read_result, withheld_json

_DIMENSIONS = "chain", "draw"


def posterior_dataset(fit: Fit) -> xr.Dataset:
    """The draws as ArviZ lays them out, with `name[label]` gathered into one variable.

    Where `name` exists by itself too, as richness does, the gathered one is `name_stratum`,
    `name_shape`, `name_season` or `name_guild`.
    """
    gathered: dict[tuple[str, str], dict[str, NDArray]] = {}
    chains, length = fit.draws["richness"].shape
    dataset = xr.Dataset(coords={"chain": np.arange(chains), "draw": np.arange(length)})
    for name, draws in fit.draws.items():
        quantity, _, label = name.removesuffix("]").partition("[")
        if quantity == name:
            dataset[name] = _DIMENSIONS, draws
            continue
        kind = "season" if fit.model.seasons else "stratum"
        if label in fit.model.members:
            kind = "shape"
        elif fit.model.traits and label in fit.model.traits.guilds:
            kind = "guild"
        variable = f"{quantity}_{kind}" if quantity in fit.draws else quantity
        gathered.setdefault((variable, quantity), {})[label] = draws
    for (name, quantity), labelled in gathered.items():
        dataset[name] = xr.DataArray(
            np.stack(list(labelled.values()), axis=2),
            dims=(*_DIMENSIONS, f"{name}_dim_0"),
            coords={f"{name}_dim_0": list(labelled)},
            attrs={"quantity": quantity},
        )
    return dataset


def arviz_groups(fit: Fit) -> dict[str, xr.Dataset]:
    """ArviZ's groups for `fit`: `posterior` and, from the general engine, `sample_stats`."""
    groups = {"posterior": posterior_dataset(fit)}
    if fit.statistics:
        groups["sample_stats"] = xr.Dataset(
            {name: (_DIMENSIONS, values) for name, values in fit.statistics.items()},
            {name: groups["posterior"][name] for name in _DIMENSIONS},
        )
    return groups


def _effects_dataset(fit: Fit) -> xr.Dataset:
    """Species and sites are in the survey's order. `position` counts through the chains' draws."""
    return xr.Dataset(
        {
            name: (("kept", *(f"{name}_dim_{axis}" for axis in range(values.ndim - 1))), values)
            for name, values in fit.effects.items()
        }
    )


def save_fit(fit: Fit, folder: StrPath, taken: Collection[str] = ()) -> None:
    """Write `fit` to `folder`, and its further fits to subfolders whose names aren't `taken`."""
    folder, stored, checksum = Path(folder), fit.as_json(), fit.survey.fingerprint
    if fit.draws:
        about = {
            "options": json.dumps(stored["options"]),
            "all_options": json.dumps(stored["all_options"]),
            "seed": fit.options.seed,
            "input_checksum": checksum,
            "simulated": int(fit.survey.simulated),
        }
        effects = {"effects": _effects_dataset(fit)} if fit.effects else {}
        write_netcdf(arviz_groups(fit) | effects, about, folder / "posterior.nc")
    if presence := fit.details.get("listed_presence"):
        write_csv(
            pd.DataFrame(presence.items(), columns=["species", "presence"]),
            folder / "listed_species.csv",
        )
    write_csv(estimates_table(fit.estimates), folder / "summary.csv")
    refits = {name: side_folder(name, taken) for name in fit.refits}
    for name, refit in fit.refits.items():
        if isinstance(refit, Fit):
            save_fit(refit, folder / refits[name])
        else:
            write_json(withheld_json(refit), folder / refits[name] / "fit.json")
    write_json(
        {**stored, "refits": refits, **VERSIONS, "input_checksum": checksum}, folder / "fit.json"
    )


def side_folder(name: str, taken: Collection[str]) -> str:
    """The subfolder for the answer's part `name`, which an analysis may have `taken`."""
    return f"{name}.answer" if name in map(str.casefold, taken) else name


def load_fit(folder: StrPath, survey: Survey) -> Fit:
    """Read back the fit of `survey` in `folder`, from any format so far.

    If it was withheld, this raises the error that says why.
    """
    path = Path(folder, "fit.json")
    try:
        return _fit_from(read_result(path), survey, path)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"This fit has no {error}. Fit the model again.", path) from error
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError("This file is missing or damaged. Fit the model again.", path) from error


def _fit_from(stored: Mapping[str, Any], survey: Survey, path: Path) -> Fit:
    check_version(version := stored["format_version"], path)
    checksum = survey.checksum if version == 1 else survey.fingerprint
    other_survey = InputError(
        f"This is not a fit of {survey.source} as it is read now. Give the same reading options, "
        "or fit it again.",
        path,
    )
    if stored["input_checksum"] != checksum:
        raise other_survey
    all_options = format_1.all_options(stored) if version == 1 else stored["all_options"]
    options = FitOptions.from_mapping(all_options, path)
    if version < 3:  # Their tables had the coordinates without being asked.
        options = replace(options, map=options.predicts)
    given = {name: getattr(options, name) for name in stored["options"]}
    pooled = RESPONSE_SD.name not in stored["estimates"]  # as strata were until format 3
    if stored["survey"] != survey.totals() and options.missing != "drop":
        raise other_survey
    # Until then too, a lone square or interaction was of the centred covariates.
    model = replace(build_model(survey, options, pooled, centred=version < 3), given=given)
    estimates = {name: Estimate(**values) for name, values in stored["estimates"].items()}
    diagnostics, draws, effects, statistics = stored["diagnostics"], {}, {}, {}
    if options.method == "bayes":
        tree = read_netcdf(path.with_name("posterior.nc"))
        posterior = _named_draws(tree["posterior"])
        draws = {name: posterior[name] for name in (*estimates, CHOICE) if name in posterior}
        # Fits with covariates alone have no effects until format 3.
        if model.shared or "effects" in tree:
            effects = _named_draws(tree["effects"])
        if "sample_stats" in tree:
            statistics = _named_draws(tree["sample_stats"])
    choice = [CHOICE] if model.members else []
    _require(draws or estimates, *reversed(model.counts), *model.parameters, *choice)
    _require(diagnostics, "converged", "ess_min", "rhat_max")
    fit = Fit(
        model,
        estimates,
        draws,
        diagnostics,
        stored["details"],
        warnings_from(stored),
        effects,
        statistics,
    )
    # Until format 3, a second fit was stored without being named.
    for name, folder in stored.get("refits", {SITE_EFFECTS: SITE_EFFECTS}).items():
        try:
            refit = load_fit(path.parent / folder, survey)
        except ComputationError as error:
            fit.refits[name] = error
        except InputError:  # It is made again when it is needed.
            continue
        else:
            # Until format 3, it was the same model with site effects.
            wanted = second_options(fit) if version >= 3 else None
            earlier = given | {"model": model.name, "site_effects": True}
            if refit.model.given == (wanted.changed() if wanted else earlier):
                fit.refits[name] = refit
    return fit


def _require(stored: Collection[str], *names: str) -> None:
    for name in names:
        if name not in stored:
            raise KeyError(name)


def _named_draws(group: Any) -> dict[str, NDArray]:
    """The inverse of `posterior_dataset`."""
    draws = {}
    for name, variable in group.data_vars.items():
        if quantity := variable.attrs.get("quantity"):
            for index, label in enumerate(variable[variable.dims[2]].values):
                draws[f"{quantity}[{label}]"] = variable.values[:, :, index]
        else:
            draws[name] = variable.values
    return draws
