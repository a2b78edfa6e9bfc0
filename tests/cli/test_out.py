"""`--out` on every command: it loses none of the user's files, and leaves none of its own stale."""

import json
import os
import shutil
from pathlib import Path

import pytest

from projects import ROOT
from unseen.analysis import fitting
from unseen.analysis.comparison import compare
from unseen.core.errors import InputError
from unseen.storage.folder import ResultFolder, Run

BIRDS = [ROOT / "data/examples/birds/detections.csv", "--visits", 11]
BURN = ROOT / "data/examples/burn"
QUICK = ["--model", "dr2005", "--draws", 200, "--chains", 2]
# Each command, and one of the files that it writes.
COMMANDS = {
    "check": (BIRDS, "left_out.csv"),
    "classic": (BIRDS, "summary.csv"),
    "fit": ([*BIRDS, *QUICK], "species.csv"),
    "plan": ([*BIRDS, *QUICK], "designs.csv"),
    "estimate": ([*BIRDS, *QUICK], "classical/summary.csv"),
    "compare": (
        [
            BURN / "detections.csv",
            "--visits=4",
            "--sites",
            BURN / "sites.csv",
            "--by=stratum",
            *QUICK[2:],
        ],
        "groups.csv",
    ),
    "simulate": (["--richness", 9], "detections.csv"),
}


def contents(folder):
    files = (file for file in sorted(folder.rglob("*")) if file.is_file())
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def shown(folder):
    return {name for name in contents(folder) if not name.startswith(".")}


@pytest.fixture
def no_work(monkeypatch):
    def begun(*arguments):
        raise AssertionError("The work began.")

    monkeypatch.setattr(fitting, "fit_model", begun)
    monkeypatch.setattr(compare, "fit_groups", begun)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_users_file_is_refused_by_name_before_the_work(command, run_unseen, tmp_path, no_work):
    arguments, name = COMMANDS[command]
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    status, _, error = run_unseen(command, *arguments, "--out", tmp_path)
    assert status == 2 and str(tmp_path / name) in error and "didn't write" in error
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_folder_that_cannot_be_made_is_found_first(command, run_unseen, tmp_path, no_work):
    (tmp_path / "file").write_text("mine")
    for out in (tmp_path / "file/results", Path("/proc/results")):
        status, _, error = run_unseen(command, *COMMANDS[command][0], "--out", out)
        assert status == 2 and str(out.parent) in error and error.count("\n") == 1


@pytest.mark.parametrize("command", COMMANDS)
def test_only_claimed_files_are_written_and_others_stay(command, run_unseen, tmp_path, monkeypatch):
    claims, claim = [], ResultFolder.claim
    monkeypatch.setattr(
        ResultFolder,
        "claim",
        lambda folder, names: claim(folder, claims.append(set(names)) or names),
    )
    mine = {"seasons.csv": b"mine", "notes.txt": b"mine too"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    assert run_unseen(command, *COMMANDS[command][0], "--out", tmp_path)[0] == 0
    assert mine.items() <= contents(tmp_path).items()
    assert COMMANDS[command][1] in (written := shown(tmp_path) - mine.keys())
    assert command == "simulate" or written <= claims[0]


def test_an_input_is_never_replaced(run_unseen, tmp_path, no_work):
    table = shutil.copy(BIRDS[0], tmp_path / "species.csv")
    status, _, error = run_unseen("fit", table, "--visits", 11, "--out", tmp_path)
    assert status == 2 and "species.csv" in error and "input" in error
    assert contents(tmp_path) == {"species.csv": BIRDS[0].read_bytes()}


def test_a_folder_of_ours_keeps_only_what_belongs_with_the_last_run(run_unseen, tmp_path):
    def run(*arguments):
        assert run_unseen(*arguments, "--out", tmp_path)[0] == 0
        return shown(tmp_path)

    assert "sites.csv" in run("simulate", "--occupancy-slopes", "z=1")
    simulated = run("simulate", "--visits", 3)
    assert simulated == {"detections.csv", "visits.csv", "truth.json"}
    table = tmp_path / "detections.csv", "--visits", 3
    planned = run("plan", *table, *QUICK)
    checked = run("check", *table)
    assert simulated < planned < checked
    (tmp_path / "designs.csv").write_text("edited")
    assert run("check", *BIRDS) == checked - planned | {"designs.csv"}
    status, _, error = run_unseen("plan", *BIRDS, "--out", tmp_path)
    assert status == 2 and "designs.csv" in error and "changed" in error


def test_a_failed_run_leaves_the_earlier_results_whole(run_unseen, tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    run_unseen("classic", *BIRDS, "--out", tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr("unseen.report.classical_folder.save_figure", full)
    status, _, error = run_unseen("classic", BURN / "detections.csv", "--out", tmp_path)
    assert status == 2 and "No space" in error
    assert contents(tmp_path) == before


def test_a_folder_from_an_earlier_release_can_be_used_again(run_unseen, tmp_path):
    stored = ROOT / "tests/stored/ed92608/seasons/dynamic"
    folder = shutil.copytree(stored, tmp_path / "out", copy_function=shutil.copy)
    (folder / "seasons.csv").write_text("That fit's.")
    (folder / "species_trends.csv").write_text("Edited a day later.")
    later = (folder / "fit.json").stat().st_mtime + 86400
    os.utime(folder / "species_trends.csv", (later, later))
    assert run_unseen("check", *BIRDS, "--out", folder)[0] == 0
    assert "posterior.nc" in shown(folder)
    assert run_unseen("fit", *BIRDS, "--method", "mle", "--out", folder)[0] == 0
    assert json.loads((folder / "fit.json").read_text())["method"] == "mle"
    assert shown(folder) & {"posterior.nc", "seasons.csv", "species_trends.csv"} == {
        "species_trends.csv"
    }


def test_links_and_records_lead_to_no_file_outside(tmp_path):
    folder, outside = ResultFolder(tmp_path / "out", Run("fit")), tmp_path / "a.csv"
    with folder.writing() as stage:
        (stage / "a.csv").write_text("same")
    outside.write_text("same")
    (record,) = folder.path.glob(".unseen-*")
    record.write_text(record.read_text().replace("a.csv", "../a.csv"))
    (folder.path / "b.csv").symlink_to(outside)
    with pytest.raises(InputError, match=r"b\.csv"):
        folder.claim(["b.csv"])
    with folder.writing():
        pass
    assert outside.read_text() == "same"


def test_the_answer_outlives_an_interruption_of_the_slower_parts(run_unseen, tmp_path, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    arguments = "estimate", *BIRDS, "--method", "mle", "--out", tmp_path
    with monkeypatch.context() as patched:
        patched.setattr("unseen.report.saving.save_description", interrupted)
        status, output, _ = run_unseen(*arguments)
    assert status == 1 and "species detected; about" in output and "The report is" not in output
    assert json.loads((tmp_path / "answer.json").read_text())["estimates"]["richness"]["estimate"]
    assert run_unseen(*arguments)[0] == 0
    whole = shown(tmp_path)
    monkeypatch.setattr("unseen.report.saving.save_description", interrupted)
    assert run_unseen(*arguments)[0] == 1 and shown(tmp_path) == whole
