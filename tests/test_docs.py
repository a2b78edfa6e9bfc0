"""The commands and code in the docs, run as a reader would."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import unseen
from projects import ROOT
from unseen.analysis.choice import choose_model
from unseen.options.fit import FitOptions
from unseen.options.presets import PRESETS

PAGES = [*ROOT.glob("*.md"), ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert found
    return "".join(found)


def run(command, folder):
    """Returns what was printed. Examples must not come with doubts about the computation."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "not converged" not in (done.stdout + done.stderr).lower()
    return done.stdout


@pytest.fixture
def project(tmp_path, run_unseen):
    run_unseen("init", tmp_path)
    return tmp_path


def test_the_tutorial(tmp_path):
    printed = run(["bash", "-ec", blocks("tutorial.md", "sh")], tmp_path)
    answer = re.search(r"\d+ species detected; about \d+ present, 95% interval \d+–\d+", printed)[0]
    assert answer in (tmp_path / "marsh/results/report.html").read_text(encoding="utf-8")


def test_choosing_a_model(project):
    commands = blocks("choosing.md", "sh")
    assert run(["bash", "-ec", commands], project).count("species detected;") == commands.count(
        "unseen fit"
    )


OPTION_VALUES = {
    "quadrats": 40,
    "within": 30,
    "prior": "flat",
    "supercommunity": 90,
    "occupancy": "elevation",
    "detection-mean-prior": (2, 2),
    "method": "mle",
    "folds": 2,
    "observation": "royle-nichols",
}


def is_taken(model, option, cell):
    seasons = 3 if PRESETS[model].seasonal else 1
    survey, _ = unseen.simulate(richness=20, sites=8, visits=3, seasons=seasons)
    given = {"model": model, "quadrats": 40 if model in ("finite", "unconditional") else None}
    given |= {"method": "bayes"} if model == "logistic-normal" and cell != "Yes" else {}
    if option == "species-list":
        survey = replace(survey, species_list=dict.fromkeys([*survey.species, "other"]))
    else:
        given[option.replace("-", "_")] = OPTION_VALUES.get(option, True)
    try:
        return bool(choose_model(survey, FitOptions(**given)))
    except unseen.InputError:
        return False


def test_the_table_of_models_and_options_is_true():
    text = (ROOT / "docs/choosing.md").read_text(encoding="utf-8")
    models = re.findall(r"`(.*?)`", re.search(r"(?m)^\| Option \|.*", text)[0])
    rows = re.findall(r"(?m)^\| `--([\w-]+).*?\|(.*)\|$", text)
    assert sorted(models) == sorted(PRESETS) and rows
    for option, cells in rows:
        for model, cell in zip(models, map(str.strip, cells.split("|")), strict=True):
            assert is_taken(model, option, cell) == bool(cell), (model, option)


def test_comparing_groups(project):
    printed = run(["bash", "-ec", blocks("comparing.md", "sh")], project)
    assert "intact is richer than burnt" in printed and (project / "burn/report.html").exists()


@pytest.mark.parametrize(
    ("page", "words"), [("sites.md", "range of"), ("seasons.md", "is falling")]
)
@pytest.mark.xdist_group("joint")
def test_sites_and_seasons(project, page, words):
    assert words in run(["bash", "-ec", blocks(page, "sh")], project)


def test_predicting(project):
    assert "predicted_richness.csv" in run(["bash", "-ec", blocks("predicting.md", "sh")], project)


def test_the_before_after_study_reaches_its_conclusion(tmp_path):
    printed = run(["bash", "-ec", blocks("before-after.md", "sh")], tmp_path)
    lower, upper = map(float, re.search(r"impacted=yes: \S+ \((\S+) to (\S+)\)", printed).groups())
    assert lower < -1.5 < upper < 0


def test_the_python_examples(project):
    run([sys.executable, "-c", blocks("python.md", "python")], project)
    assert (project / "accumulation.pdf").read_bytes().startswith(b"%PDF")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8"))
        for name, anchor in links:
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"
