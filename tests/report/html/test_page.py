import json
import re
import shutil
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import pytest

from unseen.analysis.fitting import fit_survey
from unseen.classical.analysis import estimate_classical
from unseen.core.estimate import Estimate
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions
from unseen.options.report import ReportOptions
from unseen.report.html import loading
from unseen.report.html.chapters import survey_chapter
from unseen.report.html.lead import lead_of
from unseen.report.html.loading import load_results
from unseen.report.html.methods import methods_section, priors_section
from unseen.report.html.models import models_table
from unseen.report.html.page import render_page
from unseen.report.html.sections import Picture, Table
from unseen.report.html.survey import THE_ANSWER
from unseen.report.plots.captions import SURVEY_FIGURES
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

NAME, ANALYSES = "example-birds", ["dr2005", "logistic-normal"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(autouse=True)
def cheap_chapters(monkeypatch):
    """A chapter shows only the usual estimators, and these tests read no figure's pixels."""
    monkeypatch.setattr(
        loading,
        "estimate_classical",
        lambda data, options, everything: estimate_classical(data, options),
    )
    monkeypatch.setattr(
        Picture, "embedded", lambda picture: (picture.path.resolve(strict=True).name, False)
    )


def results_in(results):
    home = results / NAME
    return load_results(
        home, home, load_survey(home / "detections.nc"), ClassicOptions(), ANALYSES, ()
    )


@pytest.fixture(scope="module")
def fits(workflow_run):
    folder = workflow_run.folder / "results" / NAME
    return {
        name: load_fit(folder / name, load_survey(folder / "detections.nc")) for name in ANALYSES
    }


def test_the_default_run_leads_with_the_answer_and_needs_no_network(workflow_run):
    results = workflow_run.folder / "results"
    page = Page((results / "report.html").read_text(encoding="utf-8"))
    stored = json.loads((results / NAME / "answer.json").read_text())
    row = stored["estimates"]["richness"] | {"detected": stored["survey"]["species"]}
    sentence = (
        f"{row['detected']} species detected; about {row['median']:.0f} present, "
        f"95% interval {row['lower']:.0f}–{row['upper']:.0f}."
    )
    parts = (
        *("Simulated data", sentence, "How far to trust it", "Models side by side"),
        *("Typical occupancy", "how often each of the", "Table of the sites"),
        *("What to survey next", "We assumed that"),
    )
    places = [page.text.index(part) for part in parts]
    assert places == sorted(places)
    assert (
        "occupancy_mean" not in page.text.split("Appendix: priors")[0]
        and (results / "report.html").stat().st_size < 2e6
    )
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert all(caption in page.text for caption in SURVEY_FIGURES.values())


def test_warnings_and_notes_are_shown_as_text(workflow_run, tmp_path):
    results = shutil.copytree(workflow_run.folder / "results", tmp_path / "results")
    for name, change in (
        ("fit.json", {"warnings": ["<marquee>{{ 1 }}</marquee>"], "warning_codes": ["markup"]}),
        ("derived.json", {"notes": ["<blink>No tables."], "draws": 0, "fits": {}}),
    ):
        file = results / NAME / name
        file.write_text(json.dumps(json.loads(file.read_text()) | change))
    page = Page(render_page([survey_chapter(results_in(results))], ReportOptions()))
    assert not page.tags & {"marquee", "blink"}
    assert page.text.count("<marquee>{{ 1 }}") == 1
    assert page.text.index("<marquee>{{ 1 }}") < page.text.index("Models side by side")
    assert "<blink>No tables." in page.text and "Dice's similarity" not in page.text


def test_a_warning_about_the_plan_is_none_about_the_answer(workflow_run, tmp_path):
    results = shutil.copytree(workflow_run.folder / "results", tmp_path / "results")
    before = survey_chapter(results_in(results))
    file = results / NAME / "planning/plan.json"
    stored = json.loads(file.read_text())
    stored["plan"]["warnings"] = ["Too far ahead."]
    file.write_text(json.dumps(stored))
    after = survey_chapter(results_in(results))
    text = Page(render_page([after], ReportOptions())).text
    assert after.warnings == before.warnings and text.count("Too far ahead.") == 1
    assert text.index("What to survey next") < text.index("Too far ahead.")


def test_with_no_answer_the_first_occupancy_model_leads(workflow_run, fits):
    results = replace(results_in(workflow_run.folder / "results"), answer=None)
    analyses, withheld = dict(reversed(fits.items())), {THE_ANSWER: "It is unsuitable."}
    page = survey_chapter(replace(results, analyses=analyses, withheld=withheld)).html
    assert "by model dr2005" in page and "an analysis stands in. It is unsuitable." in page
    assert "of the sampled sites" in lead_of(fits["logistic-normal"]).basis


def test_a_fit_with_no_estimate_is_shown_as_having_none(fits):
    fit = fits["logistic-normal"]
    empty = {"a": replace(fit, estimates=dict.fromkeys(fit.estimates, Estimate()))}
    assert "no estimate" in lead_of(empty["a"]).sentence
    assert models_table(empty).rows()[0][2] == "–"
    assert "Richness could not be estimated" in methods_section(empty).blocks[0].text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "supercommunity", "supercommunity": 300}, "uniform up to 300 species"),
        ({"model": "finite", "quadrats": 80}, "Gamma(shape 2.1, rate 1.1)"),
        ({"prior_mean": 90, "prior_sd": 15}, "mean 90 and standard deviation 15.0"),
        ({"model": "unconditional", "quadrats": 80, "supercommunity": 99}, "99 candidate species"),
    ],
)
def test_the_methods_say_what_was_fitted_and_list_what_they_cite(fits, options, words):
    fit = fit_survey(
        fits["dr2005"].survey, FitOptions(**{"model": "dr2005", "draws": 400} | options)
    )
    paragraph, references = methods_section({"first": fit, **fits}).blocks
    assert words in " ".join(priors_section(fit).blocks[0].table["Prior"])
    cited = set(re.findall(r"([A-Z]\w+)(?: and [A-Z]\w+| et al\.)? (\d{4})", paragraph.text))
    assert {re.match(r"(\w+),.*?(\d{4})", item).groups() for item in references.items} == cited


def test_a_table_rounds_numbers_and_shows_blanks():
    table = Table(pd.DataFrame({"a": [1234.6, 12.34, 0.01234, None], "b": [True, False] * 2}))
    assert table.rows() == [["1,235", "yes"], ["12.3", "no"], ["0.0123", "yes"], ["–", "no"]]


def test_snakemakes_own_report_has_the_captions(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    project.snakemake("--report", "own.zip")
    with zipfile.ZipFile(project.folder / "own.zip") as archive:
        html = archive.read("own/report.html").decode()
    assert "The species present at each site" in html and "Monte Carlo error of each" in html
