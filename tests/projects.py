"""Small projects to run the workflow on, for the tests and for the check_*.py scripts."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import xarray as xr
import yaml

ROOT = Path(__file__).resolve().parents[1]

SMALL_CONFIG = {
    "defaults": {"draws": 500},
    "analyses": {"dr2005": None, "logistic-normal": None, "finite": None},
    "experiment": {"in_default_run": True, "replicates": 2},
    "default_analyses": ["dr2005", "logistic-normal"],
}
SMALL_SHEET = [{"name": "example-birds", "table": "data/birds/detections.csv", "visits": 11}]


@dataclass
class Project:
    folder: Path
    snakefile: Path = ROOT / "Snakefile"

    @classmethod
    def small(cls, folder):
        shutil.copytree(ROOT / "data/examples", folder / "data")
        (folder / "config").mkdir()
        project = cls(folder)
        project.write_config()
        project.write_sheet(*SMALL_SHEET)
        return project

    def copy(self, parent):
        """The same project, results and all, in another folder."""
        return Project(shutil.copytree(self.folder, parent / self.folder.name), self.snakefile)

    def write_config(self, **changes):
        text = yaml.safe_dump(SMALL_CONFIG | changes, sort_keys=False)
        (self.folder / "config/config.yaml").write_text(text)

    def write_sheet(self, *rows):
        columns = list(dict.fromkeys(column for row in rows for column in row))
        lines = [columns, *([str(row.get(column, "")) for column in columns] for row in rows)]
        text = "".join("\t".join(line) + "\n" for line in lines)
        (self.folder / "config/surveys.tsv").write_text(text, encoding="utf-8")

    def start(self, *arguments, env=None, **settings):
        """Start Snakemake, out of reach of the real surveys unless `env` names them."""
        cores = [] if "--profile" in arguments else ["--cores", "2"]
        command = [sys.executable, "-m", "snakemake", *cores, "--snakefile", self.snakefile]
        command += ["--workflow-profile", ROOT / "workflow/profiles/default"]
        return subprocess.Popen(
            [str(part) for part in (*command, *arguments)],
            cwd=self.folder,
            env={**os.environ, "UNSEEN_DATA": "", **(env or {})},
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **settings},
        )

    def snakemake(self, *arguments, status=0, **settings):
        """Run Snakemake to its end, check its exit status and return all that it printed."""
        process = self.start(*arguments, **settings)
        output = process.communicate()[0]
        assert status in (None, process.returncode), f"exit {process.returncode}\n{output}"
        return output

    def account(self, *arguments, **settings):
        """Snakemake's full account of the jobs that a run would start."""
        return self.snakemake("--dry-run", *arguments, "--quiet", "host", **settings)

    def pending(self, *arguments, **settings):
        """The jobs that a run would start, each as its rule's name and its wildcards' values."""
        jobs = set()
        for block in self.account(*arguments, **settings).split("\n["):
            if rule := re.search(r"^(?:local)?rule (\w+):", block, re.MULTILINE):
                wildcards = re.search(r"^ +wildcards: (.*)", block, re.MULTILINE)
                jobs.add((rule[1], *re.findall(r"=([^,]+)", wildcards[1] if wildcards else "")))
        return jobs - {("all",)}

    def results(self, pattern="*"):
        """The SHA-256 of each result, by its path. Hidden files and folders pass for no result."""
        top = self.folder / "results"
        return {
            str(file.relative_to(top)): hashlib.sha256(file.read_bytes()).hexdigest()
            for file in sorted(top.rglob(pattern))
            if file.is_file() and "/." not in f"/{file.relative_to(top)}"
        }

    def numbers(self):
        """What each result says, less its timings. A result that isn't whole raises an error."""
        top = self.folder / "results"
        return {name: _content(top / name) or digest for name, digest in self.results().items()}


def _content(file):
    if file.suffix == ".json":
        return json.loads(file.read_text(), object_hook=lambda keys: keys | {"cpu_seconds": None})
    if file.suffix == ".nc":
        with xr.open_datatree(file, engine="h5netcdf") as tree:
            arrays = [array for node in tree.subtree for array in node.data_vars.values()]
            return hashlib.sha256(repr([a.values.tolist() for a in arrays]).encode()).hexdigest()
    if ending := {".html": b"</html>", ".pdf": b"%%EOF"}.get(file.suffix):
        assert file.read_bytes().rstrip().endswith(ending), f"{file} is cut short"
        return "whole"
    return None


def differences(found, expected):
    """The results that two runs don't share."""
    return sorted(name for name in found | expected if found.get(name) != expected.get(name))
