"""The report in a real browser, with names that look like markup."""

import html
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

from surveys import simulated
from unseen.classical import npmle
from unseen.report.plots import style

NAMES = ["<img src=x onerror=window.ran=1>", "</script><b>Émberiza", "{{ 7*7 }} & $x$", "=1+1"]
# The page runs in a frame as narrow as a phone, and this reports what a reader would find.
PROBE = """<iframe src="report.html" width="360" height="700"></iframe><pre></pre><script>
onload = () => {
  const view = frames[0], page = view.document, table = page.querySelector("table[data-search]");
  const column = (at) => [...table.tBodies[0].rows]
    .filter((row) => !row.hidden).map((row) => row.cells[at].textContent);
  const found = { names: column(0), ran: view.ran ?? 0 };
  table.querySelectorAll("th button")[2].click();
  found.rising = column(2);
  table.querySelectorAll("th button")[2].click();
  found.falling = column(2);
  const box = page.querySelector("input");
  box.value = "EMBERIZA";
  box.dispatchEvent(new Event("input"));
  found.filtered = column(0);
  view.dispatchEvent(new Event("beforeprint"));
  found.folded = page.querySelectorAll("details:not([open])").length;
  found.overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  found.broken = [...page.images].filter((image) => !image.naturalWidth).length;
  found.lost = [...page.links].filter((link) => !page.querySelector(link.hash)).length;
  document.querySelector("pre").textContent = JSON.stringify(found);
};</script>"""


def test_the_species_sort_and_filter_and_their_names_stay_text(run_unseen, tmp_path, monkeypatch):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not browser:
        pytest.skip("needs Chromium")
    # The bootstrap has no bearing on how the page behaves.
    monkeypatch.setattr(npmle, "_REPLICATES", 10)
    # Nor have the PDFs. The PNGs keep their size, which decides the layout.
    draw = style.figure_bytes
    monkeypatch.setattr(
        style, "figure_bytes", lambda figure, kind: draw(figure) if kind == "png" else b""
    )
    survey = simulated(richness=25, sites=12, visits=9, detection_mean=0, occupancy_mean=0)
    species = pd.Index([*NAMES, *survey.species[len(NAMES) :]], name="species")
    pd.DataFrame(survey.counts, species, ["<i>a", *survey.sites[1:]]).to_csv(tmp_path / "<u>.csv")
    arguments = ["--visits", 9, "--keep-unidentified", "--draws", 300, "--out", tmp_path]
    assert run_unseen("estimate", tmp_path / "<u>.csv", *arguments)[0] == 0
    (tmp_path / "probe.html").write_text(PROBE, encoding="utf-8")
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking "
        "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    )
    command = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    shown = subprocess.run(
        [*command, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=300
    )
    found = json.loads(html.unescape(re.search(r"<pre>(.*?)</pre>", shown.stdout, re.DOTALL)[1]))
    assert sorted(found.pop("names")) == sorted(species)
    assert list(map(int, found.pop("rising"))) == sorted(survey.counts.sum(axis=1))
    assert list(map(int, found.pop("falling"))) == sorted(survey.counts.sum(axis=1))[::-1]
    assert found.pop("filtered") == [NAMES[1]]
    assert found == dict.fromkeys(("ran", "folded", "overflow", "broken", "lost"), 0)
