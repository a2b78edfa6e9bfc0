"""A light copy of Matplotlib's font, with only the letters that most figures need.

A PDF holds the letters that it uses, and cutting them out of the whole font takes longer than
drawing the figure does. Any other letter still comes from the whole font.
"""

import atexit
import logging
import shutil
import tempfile
from functools import cache
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib import get_data_path
from matplotlib.font_manager import fontManager

_WHOLE, _LIGHT = "DejaVu Sans", "Unseen Sans"
_LETTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "–—‘’“”…−≤≥")]
_FAMILY_NAMES, _POSTSCRIPT_NAME = (1, 3, 4, 16), 6


@cache
def font_families() -> list[str]:
    """In the order to try them."""
    logging.getLogger("fontTools.subset").setLevel(logging.ERROR)
    folder = Path(tempfile.mkdtemp(prefix="unseen-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        for file in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            _cut(Path(get_data_path(), "fonts/ttf", file), folder / file)
            fontManager.addfont(folder / file)
    except OSError:
        return [_WHOLE]
    return [_LIGHT, _WHOLE]


def _cut(source: Path, target: Path) -> None:
    options = subset.Options(hinting=False, legacy_kern=True, name_IDs=["*"])
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    with TTFont(source, recalcTimestamp=False) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(unicodes=_LETTERS)
        cutter.subset(font)
        for name in font["name"].names:
            if name.nameID in (*_FAMILY_NAMES, _POSTSCRIPT_NAME):
                name.string = name.toUnicode().replace("DejaVu", _LIGHT.split()[0])
        font.save(target)
