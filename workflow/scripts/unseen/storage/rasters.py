"""GeoTIFF rasters on one grid, read and written block by block."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.errors import InputError

_SIDE = 128  # of a block, in cells
_CACHE = 128  # GDAL's, in megabytes


@contextmanager
def open_rasters(paths: Mapping[str, str]) -> Iterator["Rasters"]:
    """The rasters at `paths`, by their covariates. Raises InputError unless they share a grid."""
    try:
        import rasterio
    except ModuleNotFoundError:
        raise InputError("Rasters need rasterio: pip install 'unseen[rasters]'.") from None
    with ExitStack() as files, rasterio.Env(GDAL_CACHEMAX=_CACHE), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        layers = {}
        for name, path in paths.items():
            if not Path(path).is_file():  # GDAL would also fetch an address.
                raise InputError("There is no such file. Check the path.", path)
            try:
                layers[name] = files.enter_context(rasterio.open(Path(path), driver="GTiff"))
            except rasterio.errors.RasterioIOError:
                raise InputError("This is no GeoTIFF. Export it as one.", path) from None
        yield Rasters(layers, files)


class Rasters:
    """Open `layers` by name. Those that it creates are closed with the other `files`."""

    def __init__(self, layers: Mapping[str, Any], files: ExitStack) -> None:
        self.layers, self._files = layers, files
        self.grid = grid = next(iter(layers.values()))
        for layer in layers.values():
            if layer.count > 1:
                problem = f"This has {layer.count} bands. Export the covariate's band by itself."
                raise InputError(problem, layer.name)
            corners = [each.xy([0, 0, each.height], [0, each.width, 0]) for each in (layer, grid)]
            shift = np.abs(np.subtract(*corners)).max() / min(grid.res)
            for what, differs, describe in (
                ("size", layer.shape != grid.shape, "{0.width} × {0.height} cells"),
                ("coordinate system", layer.crs != grid.crs, "{0.crs}"),
                ("extent", shift > 0.01, "{0.bounds}"),
            ):
                if differs:
                    raise InputError(
                        f"This is not on the grid of {grid.name}: its {what} is "
                        f"{describe.format(layer)}, against {describe.format(grid)}. Resample "
                        "them to one grid, as gdalwarp does.",
                        layer.name,
                    )

    def windows(self) -> list[Any]:
        from rasterio.windows import Window

        height, width = self.grid.shape
        return [
            Window(left, top, min(_SIDE, width - left), min(_SIDE, height - top))
            for top in range(0, height, _SIDE)
            for left in range(0, width, _SIDE)
        ]

    def read(self, window: Any) -> pd.DataFrame:
        """A row for each cell, indexed by the words that name it. No data is NaN."""
        from rasterio.errors import RasterioIOError

        columns = {}
        for name, layer in self.layers.items():
            try:
                values = layer.read(1, window=window, masked=True).astype(float).filled(np.nan)
            except RasterioIOError:
                raise InputError("This file is damaged. Export it again.", layer.name) from None
            columns[name] = values.ravel() * layer.scales[0] + layer.offsets[0]
        cells = zip(*(axis.tolist() for axis in _cells(window)), strict=True)
        return pd.DataFrame(columns, [f"cell ({row + 1}, {column + 1})" for row, column in cells])

    def centres(self, window: Any, in_degrees: bool) -> np.ndarray:
        """Cells × their two coordinates: longitude and latitude, or those of the grid."""
        from rasterio.warp import transform

        grid, (rows, columns) = self.grid, _cells(window)
        if (not grid.crs) if in_degrees else (grid.crs and grid.crs.is_geographic):
            raise InputError(
                f"The fit's field is in {'degrees' if in_degrees else 'the units of a projection'}"
                f", and this has {'degrees' if grid.crs else 'no coordinate system'}. Give rasters "
                "in the sites' coordinate system.",
                grid.name,
            )
        centres = grid.xy(rows, columns)
        return np.column_stack(
            transform(grid.crs, "EPSG:4326", *centres) if in_degrees else centres
        )

    def create(self, path: Path, bands: Sequence[str], **tags: str) -> Any:
        """A new raster on the same grid, open to be written."""
        import rasterio

        grid = {key: self.grid.profile[key] for key in ("width", "height", "crs", "transform")}
        layout = {"tiled": True, "blockxsize": _SIDE, "blockysize": _SIDE, "compress": "deflate"}
        values = {"count": len(bands), "dtype": "float32", "nodata": np.nan, "bigtiff": "if_safer"}
        raster = self._files.enter_context(
            rasterio.open(path, "w", "GTiff", **grid | layout | values)
        )
        raster.descriptions = bands
        raster.update_tags(**tags)
        return raster


def write_block(raster: Any, window: Any, table: pd.DataFrame) -> None:
    """Write to a `window` of a `raster` the columns of `table` that its bands are named for."""
    values = table[list(raster.descriptions)].to_numpy(np.float32, na_value=np.nan).T
    raster.write(values.reshape(-1, window.height, window.width), window=window)


def _cells(window: Any) -> list[np.ndarray]:
    rows, columns = np.indices((window.height, window.width)).reshape(2, -1)
    return [rows + window.row_off, columns + window.col_off]
