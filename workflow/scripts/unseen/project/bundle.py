"""Where the workflow's own files are."""

from pathlib import Path


def workflow_root() -> Path:
    """The folder with the Snakefile: inside an installed wheel, or else the clone."""
    package = Path(__file__).resolve().parents[1]
    return package / "bundle" if (package / "bundle").is_dir() else package.parents[2]
