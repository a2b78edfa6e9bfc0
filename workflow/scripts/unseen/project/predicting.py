"""From a fit and the files of new sites to predictions, by every way in."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.analysis.covariates.places import usable_columns
from unseen.analysis.new_sites import NewSites
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.files import write_csv
from unseen.core.progress import progress_bar
from unseen.core.words import file_name, listed
from unseen.engines.fit import Fit
from unseen.model.covariates.formula import find_column
from unseen.options.predict import PredictOptions
from unseen.options.read import ReadOptions
from unseen.readers.new_sites import read_new_sites
from unseen.storage.folder import ResultFolder, Run
from unseen.storage.rasters import Rasters, open_rasters, write_block

_MASK = "mask"  # A raster that gives only the grid and its no-data cells.
_BANDS = ("estimate", "lower", "upper")


class Predicting:
    """One prediction by `fit`. All its input is checked on construction.

    Attributes
    ----------
    files
        The names of those that `write` makes.
    warnings
        Of extrapolation and of gaps.
    """

    def __init__(self, fit: Fit, options: PredictOptions) -> None:
        self._sources = sources = options.sources()
        self._sites = sites = NewSites(fit, options.species or ())
        self._rasters, self._constant = self._named(sources.rasters), self._named(sources.constant)
        self._rows: pd.DataFrame | None = None
        if sources.table is not None:
            reading = ReadOptions(decimal=options.decimal, encoding=options.encoding)
            rows, source = read_new_sites(sources.table, reading, usable_columns(fit.model))
            self._rows = rows.assign(**self._constant)
            sites.check_columns(self._rows, source)
            sites.check(self._rows, source)
            self.files = [
                "predicted_richness.csv",
                *["predicted_occupancy.csv"] * bool(sites.species),
            ]
        else:
            self._check_rasters()
            names = (file_name(name, number) for number, name in enumerate(sites.species, 1))
            self.files = ["predicted_richness.tif", "extrapolated.tif"]
            self.files += [f"predicted_occupancy_{name}.tif" for name in names]
        self.warnings: list[CodedWarning] = sites.warnings("cell" if self._rasters else "site")

    def table(self) -> pd.DataFrame:
        """Richness at each row of the table, and then each species' occupancy at each."""
        if (rows := self._rows) is None:
            raise InputError("Predictions on rasters are written to files. Give out, a folder.")
        names = rows["site"].fillna(pd.Series(np.arange(len(rows)) + 1, rows.index).astype(str))
        parts = zip(["", *self._sites.species], self._sites.predict(rows), strict=True)
        return pd.concat(
            [pd.DataFrame({"site": names, "species": name}).join(part) for name, part in parts],
            ignore_index=True,
        ).astype({"extrapolated": "boolean"})

    def write(self, folder: Path) -> pd.DataFrame | None:
        """Write `files` to `folder`, and return any `table`."""
        if self._rasters:
            self._write_rasters(folder)
            return None
        table = self.table()
        is_richness = table["species"] == ""
        parts = table[is_richness].drop(columns="species"), table[~is_richness]
        for name, part in zip(self.files, parts, strict=False):
            write_csv(part, folder / name)
        return table

    def write_out(self, out: Path) -> pd.DataFrame | None:
        """As `write`, to a user's folder `out`, where all but earlier predictions must stay."""
        of_a_fit = [out / name for name in self.files if name.endswith(".csv")]
        inputs = [*map(Path, self._sources.files), *of_a_fit * (out / "fit.json").exists()]
        target = ResultFolder(out, Run("predict"), inputs)
        target.claim(self.files)
        with target.writing(replaces_others=False) as folder:
            return self.write(folder)

    def _named(self, given: dict[str, str]) -> dict[str, str]:
        """By the model's own spelling of each column."""
        usable = [*usable_columns(self._sites.model), _MASK]
        if unused := [name for name in given if find_column(name, usable) is None]:
            raise InputError(
                f"Occupancy doesn't depend on {listed(unused)} in this fit. Give at only "
                f"{listed(usable)}."
            )
        return {find_column(name, usable): value for name, value in given.items()}

    def _check_rasters(self) -> None:
        self._sites.check_columns([*self._rasters, *self._constant, *self._axes], None)
        with open_rasters(self._rasters) as rasters:
            for window in rasters.windows():
                try:
                    self._sites.check(self._block(rasters, window), "at")
                except InputError as error:
                    named = (
                        path
                        for name, path in self._rasters.items()
                        if f"'{name}'" in (error.place or "")
                    )
                    raise InputError(
                        error.problem, next(named, error.source), error.place
                    ) from None

    @property
    def _axes(self) -> list[str]:
        return list(field.coordinates.table) if (field := self._sites.model.field) else []

    def _block(self, rasters: Rasters, window: Any) -> pd.DataFrame:
        rows, field = rasters.read(window).assign(**self._constant), self._sites.model.field
        if field:
            rows[self._axes] = rasters.centres(window, field.coordinates.in_degrees)
        return rows.where(rows[_MASK].notna(), axis=0) if _MASK in rows else rows

    def _write_rasters(self, folder: Path) -> None:
        fit, (richness, marks, *others) = self._sites.fit, (folder / name for name in self.files)
        tags = {"simulated": str(fit.survey.simulated)}
        with open_rasters(self._rasters) as rasters:
            outputs = [rasters.create(richness, _BANDS, **tags)] + [
                rasters.create(path, _BANDS, species=name, **tags)
                for path, name in zip(others, self._sites.species, strict=True)
            ]
            flags, windows = rasters.create(marks, ["extrapolated"]), rasters.windows()
            with progress_bar("Predicting", len(windows), "block") as bar:
                for window in windows:
                    tables = self._sites.predict(self._block(rasters, window))
                    for raster, table in zip([flags, *outputs], [tables[0], *tables], strict=True):
                        write_block(raster, window, table)
                    bar.update()
