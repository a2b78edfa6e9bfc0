"""A fit on disk: `summary.csv`, `fit.json`, and for a Bayesian fit `posterior.nc`."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from unseen import __version__
from unseen.errors import InputError
from unseen.estimate import Estimate, estimates_table
from unseen.files import StrPath, write_csv, write_json
from unseen.fitted import Fit
from unseen.netcdf import FORMAT_VERSION, read_netcdf, write_netcdf
from unseen.options.fit import FitOptions
from unseen.survey import Survey


def posterior_dataset(fit: Fit) -> xr.Dataset:
    """The draws as ArviZ lays them out, with `name[label]` gathered into one variable.

    Where `name` exists by itself too, as richness does, the gathered one is `name_stratum`.
    """
    gathered: dict[str, dict[str, NDArray]] = {}
    dataset = xr.Dataset(
        coords=dict(
            zip(("chain", "draw"), map(np.arange, fit.draws["richness"].shape), strict=True)
        )
    )
    for name, draws in fit.draws.items():
        quantity, bracket, label = name.partition("[")
        if bracket:
            gathered.setdefault(quantity, {})[label[:-1]] = draws
        else:
            dataset[name] = ("chain", "draw"), draws
    for quantity, labelled in gathered.items():
        name = f"{quantity}_stratum" if quantity in fit.draws else quantity
        dataset[name] = xr.DataArray(
            np.stack(list(labelled.values()), axis=2),
            dims=("chain", "draw", f"{name}_dim_0"),
            coords={f"{name}_dim_0": list(labelled)},
            attrs={"quantity": quantity},
        )
    return dataset


def save_fit(fit: Fit, folder: StrPath) -> None:
    """Write a fit's files, and remove those of an earlier fit that this one lacks."""
    posterior, listed = Path(folder, "posterior.nc"), Path(folder, "listed_species.csv")
    if fit.draws:
        about = {
            "options": json.dumps(fit.options.changed()),
            "seed": fit.options.seed,
            "input_checksum": fit.survey.checksum,
            "simulated": int(fit.survey.simulated),
        }
        write_netcdf({"posterior": posterior_dataset(fit)}, about, posterior)
    else:
        posterior.unlink(missing_ok=True)
    if presence := fit.details.get("listed_presence"):
        write_csv(pd.DataFrame(presence.items(), columns=["species", "presence"]), listed)
    else:
        listed.unlink(missing_ok=True)
    write_csv(estimates_table(fit.estimates), Path(folder, "summary.csv"))
    versions = {"format_version": FORMAT_VERSION, "unseen_version": __version__}
    write_json(
        fit.as_json() | versions | {"input_checksum": fit.survey.checksum}, Path(folder, "fit.json")
    )


def load_fit(folder: StrPath, survey: Survey) -> Fit:
    """Read a fit of `survey` back."""
    path = Path(folder, "fit.json")
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        estimates = {name: Estimate(**values) for name, values in stored["estimates"].items()}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError("This file is missing or damaged. Fit the model again.", path) from error
    if stored["input_checksum"] != survey.checksum:
        raise InputError(f"This is not a fit of {survey.source} as it is now. Fit it again.", path)
    options = FitOptions.from_mapping(stored["options"], path)
    draws: Mapping[str, NDArray] = {}
    if options.chosen_method == "bayes":
        found = _named_draws(read_netcdf(path.with_name("posterior.nc"))["posterior"].to_dataset())
        draws = {name: found[name] for name in estimates if name in found}
    return Fit(
        survey,
        options,
        estimates,
        draws,
        stored["diagnostics"],
        stored["details"],
        tuple(stored["warnings"]),
    )


def _named_draws(dataset: xr.Dataset) -> dict[str, NDArray]:
    draws = {}
    for name, variable in dataset.data_vars.items():
        if "quantity" in variable.attrs:
            for index, label in enumerate(variable[variable.dims[2]].to_numpy()):
                draws[f"{variable.attrs['quantity']}[{label}]"] = variable.to_numpy()[:, :, index]
        else:
            draws[str(name)] = variable.to_numpy()
    return draws
