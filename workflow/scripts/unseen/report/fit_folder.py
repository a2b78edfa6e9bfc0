"""The tables, the figures and the draws of one fit."""

from pathlib import Path

import xarray as xr

from unseen.analysis.site_fit import second_fit
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.report.outputs import OUTPUTS
from unseen.storage.derived_files import save_draws


def save_tables_and_figures(fit: Fit, options: DerivedOptions, folder: Path) -> list[str]:
    """Write to `folder` what `fit` and any second fit give with `options`; return the notes."""
    notes, sampled = list[str](), dict[str, xr.DataArray]()
    for output in OUTPUTS.values():
        if output.applies((second_fit(fit) or fit).options):
            tables, of_output = output.save(fit, options, folder)
            notes += of_output
            sampled |= getattr(tables, "sampled", {})
    save_draws(fit, sampled, folder)
    return notes
