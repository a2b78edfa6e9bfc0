"""The tables and figures of one fit."""

from pathlib import Path

from unseen.analysis.site_fit import second_fit
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.report.outputs import OUTPUTS


def save_tables_and_figures(fit: Fit, options: DerivedOptions, folder: Path) -> list[str]:
    """Write to `folder` what `fit` and any second fit give with `options`; return the notes."""
    return [
        note
        for output in OUTPUTS.values()
        if output.applies((second_fit(fit) or fit).options)
        for note in output.save(fit, options, folder)
    ]
