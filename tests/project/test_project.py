import re
import shlex
from pathlib import Path

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from unseen.core.errors import InputError
from unseen.project.names import checked_name, one_of
from unseen.project.project import load_project

ANALYSES = {
    "dr2005": None,
    "mle": {"method": "mle"},
    "supercommunity": None,
    "finite": None,
    "big": {"model": "finite", "quadrats": 1000, "prior": "flat", "independent": True},
    "expert": {"prior": "negbin"},
    "other-expert": {"prior_mean": 50, "prior_interval": [40, 60]},
}
ROWS = [
    ["Name", "TABLE", "Visits", "prior mean", "Prior-SD", "analyses"],
    ["forêt", "data/a b.csv", "4", "45,5", "9", "DR2005, mle"],
    ["", "", "", "", "", ""],
    ["#old", "gone.csv", "x", "", "", ""],
    ["example-2", "b.csv", "v.csv", "NA", "", ""],
]


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("UNSEEN_DATA", raising=False)

    def load(sheet, encoding="utf-8", **config):
        if sheet is not None:
            Path("sheet").write_text(sheet, encoding=encoding)
        base = {"surveys": "sheet", "analyses": ANALYSES, "default_analyses": "dr2005"}
        return load_project(base | config, "config.yaml")

    return load


def assert_rows_were_read(project):
    assert project.active == ("forêt", "example-2")
    first, second = (project.surveys[name] for name in project.active)
    assert (first.table, first.read) == ("data/a b.csv", {"visits": 4})
    assert (first.fit, first.analyses) == ({"prior_mean": 45.5, "prior_sd": 9}, ("dr2005", "mle"))
    assert (second.paths(), second.fit, second.analyses) == (["b.csv", "v.csv"], {}, ("dr2005",))
    assert second.read["simulated"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ["\t", ";", ","])
def test_a_sheet_reads_the_same_however_it_was_saved(load, encoding, separator):
    lines = [separator.join(f'"{c}"' if "," in c else c for c in row) for row in ROWS]
    assert_rows_were_read(load("\r\n".join(lines), encoding))


def test_a_sheet_can_be_a_workbook(load):
    workbook = openpyxl.Workbook()
    for row in [["Our surveys"], *ROWS]:
        workbook.active.append(row)
    workbook.save("sheet.xlsx")
    assert_rows_were_read(load(None, surveys="sheet.xlsx"))


def test_an_analysis_overrides_the_row_which_overrides_the_defaults(load):
    project = load(
        "name,table,quadrats,supercommunity,seed,prior_mean,prior_sd,analyses\n"
        f"a,a.csv,40,99,5,45,9,{' '.join(ANALYSES)}",
        defaults={"seed": 2, "draws": 300, "correlated": True, "prior": "flat"},
    )
    shared = {"seed": 5, "correlated": True}
    bayes, negbin = shared | {"draws": 300}, {"prior_mean": 45, "prior_sd": 9}
    assert {name: project.fit_options("a", name).changed() for name in ANALYSES} == {
        "dr2005": bayes | negbin | {"model": "dr2005"},
        "mle": shared | {"method": "mle"},
        "supercommunity": bayes | {"model": "supercommunity", "supercommunity": 99},
        "finite": bayes | negbin | {"model": "finite", "quadrats": 40},
        "big": bayes | {"model": "finite", "quadrats": 1000, "prior": "flat", "correlated": False},
        "expert": bayes | negbin | {"prior": "negbin", "quadrats": 40},
        "other-expert": bayes | {"prior_mean": 50, "prior_interval": (40, 60), "quadrats": 40},
    }
    assert project.answer_settings("a") == bayes | negbin | {"quadrats": 40}


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        (None, "no such file"),
        ("", "empty"),
        ("name,table", "no survey"),
        ("name,visits\na,3", "heading 'table'"),
        ("name,table,vists\na,a.csv,3", "column 'vists': .*Did you mean 'visits'"),
        ("name,table,seed,Seed\na,a.csv,1,2", "given twice"),
        ("name,table\na,a.csv\nb,", "row 3, column 'table': Every survey needs a table"),
        ("name,table\na,a.csv\nA,b.csv", "row 3: The name 'A' is used twice"),
        ("name,table\n../a,a.csv", "row 2: '../a' can't be a name"),
        ("name,table\nBirds,a.csv", "keeps the name 'Birds'"),
        ("name,table\npapers,a.csv", "keeps the name 'papers'"),
        ("name,table,visits\na,a.csv,2.5", r"row 2 \(a\): visits can't be '2.5'"),
        ("name,table,abundance,units\na,a.csv,true,9", "have no units"),
        ("name,table,analyses\na,a.csv,finte", "no analysis 'finte'"),
        ("name,table,analyses\na,a.csv,finite", "analysis 'finite': .*Give quadrats"),
        ("name,table,analyses\na,a.csv,expert", "needs prior_mean"),
        ("name,table,model,quadrats\na,a.csv,dr2005,40", r"analyses \(dr2005\) takes quadrats"),
    ],
)
def test_a_bad_sheet_is_named(load, sheet, expected):
    with pytest.raises(InputError, match=expected) as caught:
        load(sheet)
    assert str(caught.value).startswith("sheet")


@given(st.text(max_size=6) | st.text("a1-_./\\ $`;'\"{}*\n", max_size=4))
@example("..")
@example("-rf")
@example("a\nb")
def test_a_name_is_refused_or_stays_one_plain_folder(text):
    try:
        name = checked_name(text, [], [], "sheet", "row 2")
    except InputError as error:
        assert "\n" not in str(error)
        return
    assert Path("results", name).resolve().parent == Path("results").resolve()
    assert shlex.split(name) == [name]
    assert not re.search(r"^-|[$`;&|<>(){}*?~\\]", name)
    assert re.fullmatch(one_of([name]), name)


def test_published_surveys_join_only_when_asked_for_and_at_hand(load):
    sheet = "name,table\na,a.csv"
    assert load(sheet, published=True).active == ("a",)
    Path("data/published").mkdir(parents=True)
    Path("data/published/butterflyData.txt").touch()
    assert load(sheet).active == ("a",)
    project = load(sheet, published=True)
    assert project.active == ("a", "butterflies")
    assert project.fit_options("butterflies", "supercommunity").supercommunity == 128


def test_the_sheet_takes_conditions_and_joined_columns(load):
    row = "a\tt.csv\tyr=2021; height>=0,5\tsite=valley+plot,season=yr"
    assert load(f"name\ttable\twhere\tcolumns\n{row}").surveys["a"].read == {
        "columns": {"site": "valley+plot", "season": "yr"},
        "where": ("yr=2021", "height>=0,5"),
    }
