"""Keeping only some records, visits or sites."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers.layouts import LAYOUTS, Style, Truth, codes, day, example, lines, table, totals
from unseen.core.errors import InputError
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers.abundances import read_counts
from unseen.readers.read import read_survey

RECORDS = lines(
    "site,visit,species,count,song|A,1,newt,1,yes|A,1,toad,3,no|A,2,newt,2,no|B,1,toad,1,yes|C,2,eel,5,no"
)  # fmt: skip
VISITS = lines(
    "site,visit,date,who|A,1,2020-05-01,p|A,2,2021-05-01,q|B,1,2021-05-03,p|B,2,2021-06-01,q|C,2,2021-06-02,q"
)  # fmt: skip
SITES = lines("site,height,soil|A,100,clay|B,250,Wet sand|C,NA,clay|D,300,clay")


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("song=YES", (2, 3, 5, 2)),
        ("count>=2", (3, 3, 5, 3)),
        ("species!=toad", (2, 3, 5, 3)),
        ("species = newt|eel", (2, 3, 5, 3)),
        ("who=q", (2, 3, 3, 2)),
        ("visit==01", (2, 2, 2, 3)),
        ("year=2021", (3, 3, 4, 3)),
        ("month=5", (2, 2, 3, 4)),
        ("date≥2021-05-03", (2, 2, 3, 2)),
        ("site=A,B", (2, 2, 4, 4)),
        ("soil='wet sand'", (1, 1, 2, 1)),
        ("height<200", (2, 1, 2, 3)),
        ("height<200|NA", (3, 2, 3, 4)),
        ("soil=clay; who=q", (2, 2, 2, 2)),
        ("soil=clay & who=q and count>2", (1, 2, 2, 1)),
        (["soil=clay", "who=q"], (2, 2, 2, 2)),
    ],
)
def test_a_condition_acts_where_its_column_is(read, where, expected):
    survey = read(RECORDS, visits=VISITS, sites=SITES, where=where)
    assert totals(survey) == expected
    assert "where-unknown" not in codes(survey)


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_every_layout_can_lose_a_site_a_species_or_some_days(tmp_path, layout):
    truth = example()
    records, visits = layout(truth)
    path = Style().save(records, tmp_path / "records")
    visits = visits and Style().save(visits, tmp_path / "visits")

    def counts(where):
        survey = read_survey(path, ReadOptions(visits=visits, where=where))
        return survey.counts.sum(), survey.visits.sum()

    assert counts("site!=north wood") == (truth.counts()[:, [0, 2, 3]].sum(), 9)
    assert counts("species!=Pica pica") == (truth.counts()[:3].sum(), 11)
    if len(records[0]) != 5 or "count" in records[0] or "y.1" in records[0]:
        dated = not {"visit", "y.1"} & {*records[0]}
        first_two = Truth(truth.individuals, (2, 2, 2, 2)).counts().sum()
        assert counts(f"date<={day(1)}" if dated else "visit<=2") == (first_two, 8)


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), heading=st.sampled_from(["year", "yr"]), listed=st.booleans())
def test_one_season_reads_as_if_the_others_were_deleted(tmp_path_factory, seed, heading, listed):
    random, folder = np.random.default_rng(seed), tmp_path_factory.getbasetemp()
    made = [(s, y, v) for s in "ABC" for y in (2020, 2021) for v in (1, 2) if random.random() < 0.8]
    rows = [(*visit, name) for visit in made for name in ("newt", "eel") if random.random() < 0.6]
    made, rows = [*made, ("D", 2021, 1)], [*rows, ("D", 2021, 1, "eel")]

    def survey(years, where=None):
        for name, records, more in (("r", rows, ",species"), ("v", made, "")):
            kept = [row for row in records if row[1] in years]
            (folder / name).write_text(table(f"site,{heading},visit{more}", kept))
        options = ReadOptions(visits=folder / "v" if listed else 2, where=where)
        return read_survey(folder / "r", options)

    chosen, alone = survey((2020, 2021), f"{heading}=2021"), survey((2021,))
    assert (chosen.sites, chosen.species) == (alone.sites, alone.species)
    assert (chosen.counts == alone.counts).all()
    assert (chosen.visits == alone.visits).all()


def test_a_column_of_the_records_can_describe_sites_or_visits(read, refusal):
    rows = [
        (site, visit, name, "fen" if site == "A" else "wood", "pq"[visit - 1])
        for site, visit in ("A1", "A2", "B1", "C1", "C2")
        for visit in [int(visit)]
        for name in ("newt", "toad")
    ]
    text = table("site,visit,species,habitat,who", rows)
    assert totals(read(text, visits=2, where="habitat=wood")) == (2, 2, 4, 6)
    assert totals(read(text, where="who=p")) == (2, 3, 3, 6)
    assert "--where can't be used: the 'who' of visits to 'B'" in refusal(
        text, visits=2, where="who=p"
    )


def test_counts_lose_sites_but_not_single_visits(read, refusal, save):
    counts = lines("species,A,B,C|newt,2,0,0|toad,1,1,0|eel,0,0,1")
    survey = read(counts, visits=VISITS, sites=SITES, where="soil=clay")
    assert (survey.sites, list(survey.site_table.index)) == (("A", "C"), ["A", "C", "D"])
    assert "don't say on which visits" in refusal(counts, visits=VISITS, where="who=q")
    options = ReadOptions(
        sites=save(SITES, "sites.csv"), where="soil=clay", assume="sites-unsurveyed"
    )
    for text in (counts, lines("site,species|A,newt|A,toad|B,toad|B,newt|C,eel")):
        classic = read_counts(save(text), options)
        assert (classic.units, classic.total) == (2, 3)
    listed = save(lines("species,count,kind|newt,4,a|toad,1,a|eel,2,b"))
    assert (
        read_counts(listed, ReadOptions(where="kind=a"), ClassicOptions(abundance=True)).total == 5
    )


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("yeer=2021", "survey.csv, where 'yeer=2021': There is no column 'yeer'. Give --where one"),
        ("year=1999", "'year=1999' leaves nothing, as this holds '2020', '2021'. Change it"),
        ("who=z", "visits.csv, column 'who': --where 'who=z' leaves nothing"),
        ("count>9", "survey.csv, column 'count': --where 'count>9' leaves nothing"),
        ("who=p; site=C", "Change it, or drop another condition"),
        ("who>p", "For text, use = or !="),
        ("2021", "where can't be '2021'. Give a column, one of"),
        ("count=>2", "where can't be"),
    ],
)
def test_faulty_conditions(refusal, where, message):
    assert message in refusal(RECORDS, visits=VISITS, where=where)


def test_a_stray_word_among_the_numbers_is_named(refusal):
    message = refusal(
        RECORDS, sites=SITES.replace("250", "high").replace("NA", "7"), where="height>5|NA"
    )
    assert "sites.csv, row 3, column 'height': 'high' is not a number" in message


@pytest.mark.parametrize(
    "text", ["open('{}', 'w')==1", "count>open('{}', 'w')", "`open('{}','w')`>0"]
)
def test_a_condition_runs_no_code(read, tmp_path, text):
    with pytest.raises(InputError):
        read(RECORDS, where=text.format(tmp_path / "made"))
    assert not (tmp_path / "made").exists()


@given(st.text("ab =<>!;,&|'1", max_size=12))
def test_conditions_survive_being_stored(text):
    try:
        options = ReadOptions(where=text)
    except InputError:
        return
    assert ReadOptions.from_mapping(json.loads(json.dumps(options.changed()))) == options


def test_the_command_repeats_it_and_lists_what_it_left_out(run_unseen, save, tmp_path):
    arguments = ["--where", "count>1", "--where", "song=no", "--out", tmp_path / "out", "--json"]
    _, output, _ = run_unseen("check", save(RECORDS), *arguments)
    assert json.loads(output)["survey"]["detections"] == 3
    assert "survey.csv,5,that --where rules out" in (tmp_path / "out/left_out.csv").read_text()


def test_a_species_that_is_ruled_out_leaves_the_list_too(read):
    survey = read(RECORDS, species_list=["newt", "toad", "eel", "frog"], where="species!=toad")
    assert list(survey.species_list) == ["newt", "eel", "frog"]


@pytest.mark.parametrize("records", [RECORDS, lines("species,A,B|newt,2,0|toad,1,1|eel,0,1")])
def test_a_condition_on_a_column_of_the_species_list(read, records):
    listed = lines("class,species|amphibian,Newt|amphibian,toad|fish,eel|amphibian,frog|fish,pike")
    survey = read(records, visits=2, species_list=listed, where="class=amphibian")
    assert (survey.species, list(survey.species_list)[2:]) == (("newt", "toad"), ["frog"])
