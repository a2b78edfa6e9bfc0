"""A project folder as the workflow sees it: its config, its survey sheet and what they ask for."""

from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[1]
# The folder with the Snakefile: inside an installed wheel, or else the clone.
WORKFLOW_ROOT = LIBRARY / "bundle" if (LIBRARY / "bundle").is_dir() else LIBRARY.parents[2]
# Users' own Snakefiles import this name.
SNAKEFILE = WORKFLOW_ROOT / "Snakefile"
