"""Each flag, file, column and attribute that the user docs show is there."""

import json
import re

import pytest

import unseen
from projects import ROOT
from unseen.cli import main

FOR_DEVELOPERS = ("architecture", "engine", "benchmarks", "validation")
PAGES = {
    page.stem: page.read_text(encoding="utf-8")
    for page in (ROOT / "README.md", ROOT / "CHANGELOG.md", *ROOT.glob("docs/*.md"))
    if page.stem not in FOR_DEVELOPERS
}
# On these pages a flag may be Snakemake's.
WITH_SNAKEMAKE = ("workflow", "cluster")


def rows(page, heading):
    """The names in backticks in each cell of the table whose first heading this is."""
    table = PAGES[page].split(f"\n| {heading} |")[1].split("\n\n")[0].splitlines()[2:]
    assert table
    return [[re.findall("`([^`]+)`", cell) for cell in row.split("|")[1:-1]] for row in table]


def test_flags():
    commands = (main.unseen.get_command(None, name) for name in main.COMMANDS)
    known = {
        flag
        for command in commands
        for p in command.params
        for flag in (*p.opts, *p.secondary_opts)
    }
    for name in PAGES.keys() - WITH_SNAKEMAKE:
        text = re.sub(r"(snakemake|unseen run) .*", "", PAGES[name])
        assert set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text)) <= known | {"--help"}, name


def test_files_and_columns(workflow_run):
    folder = workflow_run.folder / "results/example-birds"
    for home in (folder, folder / "dr2005"):
        for (name,), columns, _ in rows("results", "File | First columns"):
            start = (home / name).read_text(errors="replace").splitlines()[0]
            assert not columns or start == f"{columns[0]},estimate,se,lower,median,upper"
    for names, *_ in rows("results", "File | Shows"):
        assert all(
            (folder / f"figures/{name}.{kind}").exists()
            for name in names
            for kind in ("png", "pdf")
        )
    for names, _ in rows("workflow", "In `results/<survey>/`"):
        for name in names:
            is_optional = name.startswith(("groups", "sensitivity", "strata", "predictions"))
            assert is_optional or (folder / name.replace("<analysis>", "dr2005")).exists()
    for page, name in (
        ("planning", "planning/designs.csv"),
        ("checks", "checks/leave_one_out.csv"),
    ):
        shown = {name for names, _ in rows(page, "Column") for name in names if name[0] != "_"}
        assert shown <= set((folder / name).read_text().splitlines()[0].split(","))
    assert {"lead", "data_type"} <= json.loads((folder / "answer.json").read_text()).keys()


@pytest.mark.parametrize("heading", ["Function", "Type"])
def test_python_names(heading):
    for names, attributes, *_ in rows("python", heading):
        for name in names:
            found = getattr(unseen, name.partition("(")[0])
            if heading == "Type":
                known = {*dir(found), *found.__annotations__}
                assert {attribute.removesuffix("()") for attribute in attributes} <= known
