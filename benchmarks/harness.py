"""What the benchmarks share: measured commands, the published surveys and the peers."""

import argparse
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from unseen.core.survey import Survey
from unseen.model.shapes.normal import NAMES
from unseen.options.read import ReadOptions
from unseen.project.published import PUBLISHED
from unseen.readers.read import read_survey
from unseen.storage.survey_file import save_survey

ROOT = Path(__file__).resolve().parents[1]
PEERS = ROOT / "benchmarks/peers"
QUANTITIES = ("richness", *NAMES)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
# The first, short fit loads the kernels.
_FIT = """import dataclasses, json, sys
from unseen.analysis.fitting import fit_survey
from unseen.options.fit import FitOptions
from unseen.storage.survey_file import load_survey
survey, options = load_survey(sys.argv[1]), FitOptions(**json.loads(sys.argv[2]))
fit_survey(survey, dataclasses.replace(options, draws=100, chains=2))
print(json.dumps(fit_survey(survey, options).as_json()))"""


class Usage(NamedTuple):
    """What a whole command took, and what it printed."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


class Sampling(NamedTuple):
    """A sampler's smallest effective sample size, the CPU time for it, and its mean richness."""

    ess: float
    cpu_seconds: float
    richness: float
    whole: Usage

    @property
    def rate(self) -> float:
        return self.ess / self.cpu_seconds

    def beside(self, ours: "Sampling") -> str:
        """A table's cells: richness, ESS, CPU s, their ratio, ours over that, and MB."""
        return (
            f"{self.richness:.1f} | {self.ess:,.0f} | {self.cpu_seconds:.1f} | {self.rate:,.2f} "
            f"| {ours.rate / self.rate:,.0f} | {self.whole.megabytes:.0f}"
        )


def measure(command: Sequence[object], folder: Path | None = None) -> Usage:
    """Run a command on one thread. GNU time starts it, so that our memory isn't counted as its."""
    install_debian("time", "/usr/bin/time", "--version")
    with tempfile.NamedTemporaryFile("r") as report:
        timed = ["/usr/bin/time", "--format", "%U %S %M", "--output", report.name, *command]
        started = time.perf_counter()
        done = subprocess.run(
            list(map(str, timed)),
            cwd=folder,
            env=os.environ | ONE_THREAD,
            text=True,
            capture_output=True,
        )
        seconds = time.perf_counter() - started
        if done.returncode:
            raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
        user, system, kilobytes = map(float, report.read().split())
    return Usage(seconds, user + system, kilobytes * 1024 / 1e6, done.stdout)


def install_debian(package: str, *trial: str) -> None:
    """Install a package, unless the command `trial` already works."""
    if not shutil.which(trial[0]) or subprocess.run(trial, capture_output=True).returncode:
        as_root = [] if os.geteuid() == 0 else ["sudo"]
        for step in (["update"], ["install", "-y", "--no-install-recommends", package]):
            subprocess.run([*as_root, "apt-get", *step], check=True, stdout=subprocess.DEVNULL)


@cache
def peer_python() -> Path:
    """Python with PyMC and nutpie, in an environment of its own."""
    home = ROOT / ".venv-peers"
    if not (home / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", home], check=True)
        wanted = ["nutpie==0.16.*", "pymc==5.*"]
        subprocess.run(
            [home / "bin/python", "-m", "pip", "install", "--quiet", *wanted], check=True
        )
        (home / "ready").touch()
    return home / "bin/python"


def published_table(name: str) -> tuple[Path, int]:
    """A published survey's file, and its number of visits."""
    file, visits = PUBLISHED[name].file, PUBLISHED[name].visits
    for folder in (ROOT / "data", Path(os.environ.get("UNSEEN_DATA", "."))):
        if (folder / "published" / file).exists():
            return (folder / "published" / file).resolve(), visits
    raise SystemExit(f"{file} is missing. Run `./run snakemake --cores 2 papers` to download it.")


def published_survey(name: str) -> Survey:
    table, visits = published_table(name)
    return read_survey(table, ReadOptions(visits=visits))


def run_nutpie(survey: Survey, size: int, draws: int) -> Sampling:
    """Four chains of the supercommunity model. Its CPU time leaves out compilation."""
    with tempfile.TemporaryDirectory() as name:
        table, out = Path(name, "counts.npy"), Path(name, "draws.npz")
        np.save(table, survey.counts)
        script = PEERS / "nutpie_supercommunity.py"
        whole = measure([peer_python(), script, table, survey.visits[0], size, draws, out])
        with np.load(out) as found:
            return _sampling(found, float(found["cpu_seconds"]), whole)


def run_jags(survey: Survey, size: int, draws: int = 6000) -> Sampling:
    """One chain of the 2006 paper's scheme, after 500 steps to adapt and 500 to burn in."""
    install_debian("jags", "which", "jags")
    counts = np.zeros((size, len(survey.sites)), int)
    counts[: survey.detected] = survey.counts
    data = {"counts": counts, "size": size, "sites": len(survey.sites), "visits": survey.visits[0]}
    starts = {"present": (counts > 0).astype(int), "member": counts.any(axis=1).astype(int)}
    script = [
        f'model in "{PEERS / "supercommunity.jags"}"',
        *('data in "data.R"', "compile, nchains(1)", 'parameters in "starts.R"', "initialize"),
        *("adapt 500", "update 500", *(f"monitor {name}" for name in QUANTITIES)),
        *(f"update {draws}", "coda *", "exit"),
    ]
    with tempfile.TemporaryDirectory() as name:
        Path(name, "data.R").write_text(_r_dump(data))
        Path(name, "starts.R").write_text(_r_dump(starts))
        Path(name, "script").write_text("\n".join(script) + "\n")
        whole = measure(["jags", "script"], Path(name))
        values = np.loadtxt(Path(name, "CODAchain1.txt"))[:, 1]
        index = pd.read_csv(Path(name, "CODAindex.txt"), sep=r"\s+", header=None).to_numpy()
    found = {quantity: values[None, first - 1 : last] for quantity, first, last in index}
    return _sampling(found, whole.cpu_seconds, whole)


def run_ours(survey: Survey, options: Mapping[str, object]) -> Sampling:
    """In a process of its own, for its memory."""
    with tempfile.TemporaryDirectory() as name:
        save_survey(survey, Path(name, "survey.nc"))
        whole = measure([sys.executable, "-c", _FIT, Path(name, "survey.nc"), json.dumps(options)])
    result = json.loads(whole.output)
    found, richness = result["diagnostics"], result["estimates"]["richness"]
    if not found["converged"]:
        print(f"{survey.source} did not converge: {found}")
    return Sampling(found["ess_min"], found["cpu_seconds"], richness["estimate"] or 0, whole)


def peer_sampling(path: Path, whole: Usage) -> Sampling:
    """From a peer's `parameters`, `cpu_seconds` and any `richness`."""
    with np.load(path) as found:
        richness = [found["richness"].astype(float)] if "richness" in found else []
        series = [*richness, *np.moveaxis(found["parameters"], 2, 0)]
        ess = min(array_stats.ess(each, method="bulk") for each in series)
        return Sampling(float(ess), float(found["cpu_seconds"]), np.mean(richness or [0]), whole)


def _sampling(draws: Mapping[str, np.ndarray], cpu_seconds: float, whole: Usage) -> Sampling:
    ess = min(array_stats.ess(draws[name].astype(float), method="bulk") for name in QUANTITIES)
    return Sampling(float(ess), cpu_seconds, float(draws["richness"].mean()), whole)


def _r_dump(values: Mapping[str, object]) -> str:
    lines = []
    for name, value in values.items():
        array = np.asarray(value)
        text = f"c({', '.join(map(str, array.ravel('F')))})"
        if array.ndim == 2:
            text = f"structure({text}, .Dim = c{array.shape})"
        lines.append(f'"{name}" <- {text}\n')
    return "".join(lines)


def run_parts(about: str | None, parts: Mapping[str, Callable[..., None]], **numbers: int) -> None:
    """Run the parts that the command line names, or all. Each gets the `numbers` that it takes."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    for name, default in numbers.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    given = vars(parser.parse_args())
    for part in map(parts.__getitem__, given["parts"]):
        part(
            **{name: given[name] for name in inspect.signature(part).parameters if name in numbers}
        )
        print(flush=True)
