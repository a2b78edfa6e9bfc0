"""Puts the workflow, the config and the examples into the wheel, laid out as they are here."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = (
    "Snakefile",
    "config/*",
    "data/examples/**/*",
    "envs/unseen.yaml",
    "workflow/profiles/**/*",
    "workflow/report/*",
    "workflow/rules/*",
    "workflow/schemas/*",
    "workflow/scripts/*.py",
    "workflow/scripts/studies/**/*.py",
)


class Bundle(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        root = Path(self.root)
        for file in (file for pattern in BUNDLED for file in root.glob(pattern) if file.is_file()):
            build_data["force_include"][str(file)] = f"unseen/bundle/{file.relative_to(root)}"
