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

from unseen import __version__
from unseen.core.coded_warnings import warnings_from
from unseen.core.errors import ComputationError, InputError
from unseen.core.estimate import Estimate, estimates_table
from unseen.core.files import StrPath, write_csv, write_json
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.model.groups import RESPONSE_SD
from unseen.model.model import build_model
from unseen.model.shapes.shape import CHOICE
from unseen.options.fit import FitOptions
from unseen.storage import format_1
from unseen.storage.netcdf import FORMAT_VERSION, check_version, read_netcdf, write_netcdf
from unseen.storage.withheld import raise_if_withheld, withheld_json


def posterior_dataset(fit: Fit) -> xr.Dataset:
    """The draws as ArviZ lays them out, with `name[label]` gathered into one variable.

    Where `name` exists by itself too, as richness does, the gathered one is `name_stratum`,
    `name_shape` or `name_season`.
    """
    gathered: dict[tuple[str, str], dict[str, NDArray]] = {}
    dataset = xr.Dataset(
        coords=dict(
            zip(("chain", "draw"), map(np.arange, fit.draws["richness"].shape), strict=True)
        )
    )
    for name, draws in fit.draws.items():
        quantity, bracket, label = name.partition("[")
        if bracket:
            label = label[:-1]
            kind = (
                "shape"
                if label in fit.model.members
                else "season"
                if fit.model.seasons
                else "stratum"
            )
            variable = f"{quantity}_{kind}" if quantity in fit.draws else quantity
            gathered.setdefault((variable, quantity), {})[label] = draws
        else:
            dataset[name] = ("chain", "draw"), draws
    for (name, quantity), labelled in gathered.items():
        dataset[name] = xr.DataArray(
            np.stack(list(labelled.values()), axis=2),
            dims=("chain", "draw", f"{name}_dim_0"),
            coords={f"{name}_dim_0": list(labelled)},
            attrs={"quantity": quantity},
        )
    return dataset


def arviz_groups(fit: Fit) -> dict[str, xr.Dataset]:
    """`posterior` and, from the general engine, `sample_stats`."""
    posterior = posterior_dataset(fit)
    statistics = {name: (("chain", "draw"), values) for name, values in fit.statistics.items()}
    indices = {name: posterior[name] for name in ("chain", "draw")}
    return {"posterior": posterior} | (
        {"sample_stats": xr.Dataset(statistics, indices)} if statistics else {}
    )


def _effects_dataset(fit: Fit) -> xr.Dataset:
    """Species and sites are in the survey's order. `position` counts through the chains' draws."""
    return xr.Dataset(
        {
            name: (("kept", *(f"{name}_dim_{axis}" for axis in range(values.ndim - 1))), values)
            for name, values in fit.effects.items()
        }
    )


def save_fit(fit: Fit, folder: StrPath, taken: Collection[str] = ()) -> None:
    """Write a fit's files, and those of its further fits in folders that aren't `taken`."""
    posterior, listed = Path(folder, "posterior.nc"), Path(folder, "listed_species.csv")
    stored = fit.as_json()
    if fit.draws:
        about = {
            "options": json.dumps(stored["options"]),
            "all_options": json.dumps(stored["all_options"]),
            "seed": fit.options.seed,
            "input_checksum": fit.survey.fingerprint,
            "simulated": int(fit.survey.simulated),
        }
        effects = {"effects": _effects_dataset(fit)} if fit.effects else {}
        write_netcdf(arviz_groups(fit) | effects, about, posterior)
    if presence := fit.details.get("listed_presence"):
        write_csv(pd.DataFrame(presence.items(), columns=["species", "presence"]), listed)
    write_csv(estimates_table(fit.estimates), Path(folder, "summary.csv"))
    stored["refits"] = {name: side_folder(name, taken) for name in fit.refits}
    for name, refit in fit.refits.items():
        if isinstance(refit, Fit):
            save_fit(refit, Path(folder, stored["refits"][name]))
        else:
            write_json(withheld_json(refit), Path(folder, stored["refits"][name], "fit.json"))
    versions = {"format_version": FORMAT_VERSION, "unseen_version": __version__}
    write_json(
        stored | versions | {"input_checksum": fit.survey.fingerprint}, Path(folder, "fit.json")
    )


def side_folder(name: str, taken: Collection[str]) -> str:
    """Where a part of the answer goes. In the workflow an analysis may have its name."""
    return f"{name}.answer" if name in map(str.casefold, taken) else name


def load_fit(folder: StrPath, survey: Survey) -> Fit:
    """Read a fit of `survey` back, from any format so far. One that was withheld raises why."""
    path = Path(folder, "fit.json")
    try:
        return _fit_from(json.loads(path.read_text(encoding="utf-8")), survey, path)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"This fit has no {error}. Fit the model again.", path) from error
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError("This file is missing or damaged. Fit the model again.", path) from error


def _fit_from(stored: Mapping[str, Any], survey: Survey, path: Path) -> Fit:
    raise_if_withheld(stored)
    check_version(stored["format_version"], path)
    is_first = stored["format_version"] == 1
    checksum = survey.checksum if is_first else survey.fingerprint
    if (stored["input_checksum"], stored["survey"]) != (checksum, survey.totals()):
        problem = f"This is not a fit of {survey.source} as it is read now."
        raise InputError(f"{problem} Give the same reading options, or fit it again.", path)
    every = format_1.all_options(stored) if is_first else stored["all_options"]
    options = FitOptions.from_mapping(every, path)
    if stored["format_version"] < 3:  # Their tables had the coordinates without being asked.
        options = replace(options, map=options.predicts)
    given = {name: getattr(options, name) for name in stored["options"]}
    pooled = RESPONSE_SD.name not in stored["estimates"]  # as strata were until format 3
    model = replace(build_model(survey, options, pool_strata=pooled), given=given)
    estimates = {name: Estimate(**values) for name, values in stored["estimates"].items()}
    diagnostics, draws, effects, statistics = stored["diagnostics"], {}, {}, {}
    if options.method == "bayes":
        tree = read_netcdf(path.with_name("posterior.nc"))
        found = _named_draws(tree["posterior"].to_dataset())
        # Fits with covariates alone have no effects until format 3.
        effects = (
            _named_draws(tree["effects"].to_dataset()) if model.shared or "effects" in tree else {}
        )
        statistics = (
            _named_draws(tree["sample_stats"].to_dataset()) if "sample_stats" in tree else {}
        )
        draws = {name: found[name] for name in (*estimates, CHOICE) if name in found}
    for needed, held in (
        (
            (*reversed(model.counts), *model.parameters, *[CHOICE] * bool(model.members)),
            draws or estimates,
        ),
        (("converged", "ess_min", "rhat_max"), diagnostics),
    ):
        if missing := [name for name in needed if name not in held]:
            raise KeyError(missing[0])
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
    for name, folder in stored.get("refits", {}).items():
        try:
            refit = load_fit(path.parent / folder, survey)
        except ComputationError as error:
            fit.refits[name] = error
        except InputError:  # It is made again when it is needed.
            continue
        else:
            if refit.model.given == given | {"model": model.name, "site_effects": True}:
                fit.refits[name] = refit
    return fit


def _named_draws(dataset: xr.Dataset) -> dict[str, NDArray]:
    draws = {}
    for name, variable in dataset.data_vars.items():
        if "quantity" in variable.attrs:
            for index, label in enumerate(variable[variable.dims[2]].to_numpy()):
                draws[f"{variable.attrs['quantity']}[{label}]"] = variable.to_numpy()[:, :, index]
        else:
            draws[str(name)] = variable.to_numpy()
    return draws
