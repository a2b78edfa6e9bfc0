"""The survey itself."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from unseen.core.survey import Survey
from unseen.report.plots.style import (
    SHADES,
    name_sites,
    name_ticks,
    new_figure,
    room_for_names,
    styled,
    whole_ticks,
)

_MOST_NAMED = 20
_MOST_CELLS = 500  # along each side, about what a column can print


@styled
def detections_plot(survey: Survey) -> Figure:
    """A figure of the visits of `survey` with a detection, by species and site. None is white."""
    figure, (axes,) = new_figure(simulated=survey.simulated, **room_for_names(survey.sites, 3.0))
    order = np.lexsort((survey.species, -survey.counts.sum(axis=1)))
    counts = survey.counts[order]
    species, sites = counts.shape
    for axis, size in enumerate(counts.shape):
        # Where cells must share a dot it shows the largest, so that rare species don't vanish.
        starts = np.linspace(0, size, min(size, _MOST_CELLS), endpoint=False).astype(int)
        counts = np.maximum.reduceat(counts, starts, axis=axis)
    # The lightest shade must still stand out from white in a greyscale print.
    shades = colormaps[SHADES](np.linspace(0, 0.85, min(int(counts.max()), 256)))[::-1]
    image = axes.imshow(
        np.ma.masked_equal(counts, 0),
        cmap=ListedColormap(shades),
        vmin=0.5,
        vmax=counts.max() + 0.5,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, sites + 0.5, species + 0.5, 0.5),
    )
    whole_ticks(figure.colorbar(image, label="Visits with a detection").ax.yaxis)
    name_sites(axes, survey.sites, "Site")
    if species <= _MOST_NAMED:
        name_ticks(
            axes.yaxis,
            range(1, species + 1),
            (survey.shown_name(survey.species[i]) for i in order),
            20,
        )
    else:
        whole_ticks(axes.yaxis, 8)
        axes.set_ylabel("Species, from most to least detected")
    axes.spines[:].set_visible(True)
    return figure
