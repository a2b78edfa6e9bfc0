"""Readings that the data contradict, whatever the headings say."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers.layouts import codes, lines, said, table, totals
from unseen.classical.analysis import estimate_classical
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers.abundances import read_counts
from unseen.readers.read import read_survey

NAMES = ("newt", "toad", "frog", "eel")


def nested(groups, seed=0, zeros=True, shuffled=False):
    """Rows of group, plot, visit, species and result, in which each group has plots 1 to 3."""
    random = np.random.default_rng(seed)
    rows = [(*cell, random.integers(2)) for cell in product(groups, (1, 2, 3), (1, 2), NAMES)]
    rows = [row for row in rows if zeros or row[-1]]
    return [rows[at] for at in random.permutation(len(rows))] if shuffled else rows


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("zeros", [True, False])
@pytest.mark.parametrize("groups", [("Nord", "Süd"), (4, 7, 9)])
def test_plots_that_are_numbered_within_groups(read, check, groups, zeros, shuffled):
    rows = nested(groups, zeros=zeros, shuffled=shuffled)
    text = table("Gebiet,plot,visit,species,present", rows)
    assert codes(check(text)) == ["records-merged"]
    assert "--columns site=Gebiet+plot" in said(check(text))
    survey = read(text, columns="site=Gebiet+plot", visits=2)
    assert totals(survey) == (4, 3 * len(groups), 6 * len(groups), sum(row[-1] for row in rows))
    assert not survey.warnings


@pytest.mark.parametrize("years", [(2019, 2020), ("2019/20", "2020/21"), ("dry", "wet")])
def test_seasons_under_any_heading(read, refusal, years):
    text = table("kausi,site,visit,species,count", nested(years))
    assert "--columns season=kausi" in refusal(text)
    survey = read(text, columns="season=kausi")
    assert (totals(survey)[1:3], codes(survey)) == ((3, 12), ["several-seasons"])
    assert sorted(survey.visit_log.covariates["season"]) == sorted(years * 6)


@pytest.mark.parametrize(
    ("text", "role", "expected"),
    [
        (
            "site,an,visit,newt,toad|A,2020,1,1,0|A,2021,1,0,1|B,2020,1,1,1|B,2021,1,0,0",
            "season=an",
            4,
        ),
        (
            "wood,site,visit,newt,toad|up,1,1,1,0|down,1,1,0,1|up,2,1,1,1|down,2,1,0,0",
            "site=wood+site",
            4,
        ),
        (
            "species,wood,site,y1,y2|newt,N,1,1,0|newt,S,1,0,1|toad,N,1,0,0|toad,S,1,1,1",
            "site=wood+site",
            4,
        ),
    ],
)
def test_wide_tables_are_tested_too(read, refusal, text, role, expected):
    assert f"--columns {role}" in refusal(lines(text))
    survey = read(lines(text), columns=role)
    assert (survey.species, totals(survey)[2]) == (("newt", "toad"), expected)


def test_a_table_of_visits_or_counts_names_what_tells_its_rows_apart(read, refusal):
    records = lines("wood,site,visit,species|N,1,1,newt|S,2,1,toad")
    visits = lines("wood,site,visit|N,1,1|N,2,1|S,1,1|S,2,1")
    assert "--columns site=wood+site" in refusal(records, visits=visits)
    survey = read(records, visits=visits, columns="site=wood+site", sites=visits)
    assert (totals(survey), survey.site_table.loc["S 2", "wood"]) == ((2, 4, 4, 2), "S")
    counts = lines("site,year,newt,toad|A,2020,1,0|A,2021,2,1|B,2020,0,1|B,2021,0,2")
    assert "--where year=2021" in refusal(counts, visits=2)
    assert read(counts, visits=2, where="year=2021").counts.tolist() == [[2, 0], [1, 2]]


def test_an_index_among_the_species_is_no_species(read, check):
    rows = [(site, year, 1, year % 2, 1) for site in "AB" for year in (1, 2, 3)]
    survey = check(table("site,year.cov,visit,newt,toad", rows))
    assert (survey.species, codes(survey)) == (("newt", "toad"), ["records-merged"])
    assert (
        totals(read(table("site,year.cov,visit,newt,toad", rows), columns="season=year.cov"))[2]
        == 6
    )


def test_years_whose_visits_differ(read, refusal):
    text = lines("species,site,yr,y1,y2|eel,A,2020,1,0|eel,A,2021,1,NA")
    assert "--columns season=yr" in refusal(text)
    assert totals(read(text, columns="season=yr")) == (1, 1, 3, 2)
    assert totals(read(text, where="yr=2021")) == (1, 1, 1, 1)


def test_a_number_of_visits_can_be_each_seasons(read):
    text = lines("site,year,visit,species|A,2020,1,eel|A,2020,2,eel|A,2021,2,eel|B,2021,1,eel")
    survey = read(text, visits=2)
    assert survey.visit_log.label[2:] == ("2021 1", "2021 2") * 2
    assert survey.visit_log.covariates["season"].tolist() == [2020] * 2 + [2021] * 4
    assert totals(read(text, visits=lines("site,visit|A,1|A,2|B,1"), where="year=2021"))[2:] == (
        3,
        2,
    )


@pytest.mark.parametrize(("later", "expected"), [(1, ["records-merged"]), (15, [])])
def test_plots_of_two_groups_that_were_visited_on_other_days(check, later, expected):
    groups = (("up", 0), ("down", later))
    rows = [
        (name, plot, f"2021-05-{day + start:02}", "eel")
        for (name, start), plot, day in product(groups, (1, 2), (1, 8))
    ]
    assert codes(check(table("group,plot,date,species", rows))) == expected


def test_a_species_that_is_both_there_and_not(read, refusal):
    survey = read(lines("site,visit,species,count|A,1,newt,0|A,1,newt,2|A,2,newt,1"))
    assert codes(survey) == ["records-conflict"]
    assert "survey.csv, row 2" in survey.warnings[0]
    seasons = lines("site,year,visit,species|A,2020,1,newt|A,2021,1,toad")
    assert "Add that column" in refusal(seasons, visits=lines("site,visit|A,1"))


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_the_details_of_records_raise_no_doubt(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    rows = [
        (
            site,
            visit,
            name,
            sex,
            random.integers(3),
            f"p{visit}",
            name[0],
            random.integers(500),
            visit / 4,
        )
        for site, visit, name, sex in product("ABCD", (1, 2, 3), NAMES, "MF")
        if random.random() < 0.6
    ]
    path = tmp_path_factory.getbasetemp() / "details.csv"
    path.write_text(table("site,visit,species,sex,count,who,guild,bearing,hours", rows))
    assert codes(read_survey(path, ReadOptions(visits=3))) == []


def test_a_site_for_every_record(check):
    rows = [(f"img{at}.jpg", "PQ"[at % 2], f"2021-05-0{1 + at // 3}", "fox") for at in range(9)]
    survey = check(table("location,piège,date,species", rows))
    assert codes(survey) == ["site-for-every-record"]
    assert "site=piège" in said(survey)


@pytest.mark.parametrize(
    "text",
    [
        "site,survey,date,newt,toad|A,a,2021-05-01,1,0|A,a,2021-05-02,0,1|B,b,2021-05-01,NA,NA|B,b,2021-05-02,1,0",
        "site,surveyID,date,species|A,7,2021-05-01,newt|A,7,2021-05-09,toad|B,8,2021-05-02,newt",
    ],
)  # fmt: skip
def test_a_surveys_name_is_not_a_visit(read, text):
    assert totals(read(lines(text))) == (2, 2, 3, 3)


@pytest.mark.parametrize(
    "text",
    [
        "species,site,1998,2008|newt,A,1,0|newt,B,1,1",
        "species,site,y2019,y2020|newt,A,1,0|newt,B,1,1",
        "site,visit,species|A,2019,newt|A,2020,newt|B,2019,newt|B,2020,newt",
        "site,date,species|A,2020-05-01,newt|A,2021-06-01,newt",
    ],
)
def test_years_are_not_visits(read, text):
    assert codes(read(lines(text))) == ["several-seasons"]


def test_serial_numbers_are_not_years(read):
    rows = [("ABC"[at // 2], 2001 + at, "newt") for at in range(6)]
    assert codes(read(table("site,visit,species", rows))) == []


@pytest.mark.parametrize("heading", ["session", "Saison"])
def test_cameras_that_were_set_twice(read, heading):
    photos = lines(
        "Station,Species,DateTimeOriginal|P,fox,2022-02-02 01:00|Q,hare,2022-09-03 01:00"
    )
    periods = [(site, f"s{m}", f"2022-0{m}-01", f"2022-0{m}-04") for site in "PQ" for m in (2, 9)]
    cameras = table(f"Station,{heading},Setup_date,Retrieval_date", periods)
    assert codes(read(photos, visits=cameras)) == ["several-seasons"]
    survey = read(photos, visits=cameras, where=f"{heading}=s9")
    assert (survey.species, totals(survey), codes(survey)) == (("hare",), (1, 2, 8, 1), [])
    in_turn = table("Station,x,Setup_date,Retrieval_date", periods[::3])
    assert codes(read(photos, visits=in_turn)) == []


@pytest.mark.parametrize(
    ("heading", "scores", "condition"),
    [
        ("Güte", (0.95, 0.2, 0.8, 0.3), "Güte>=0.7"),
        ("score", (95, 20, 80, 30), "score>=70"),
        ("Güte", ("95%", "20%", "80%", "30%"), "Güte>=70"),
        ("p", (0.95, 0.2, "", 0.3), "p>=0.7|NA"),
    ],
)
def test_a_score_needs_a_threshold(read, refusal, heading, scores, condition):
    rows = zip("AABC", (1, 1, 2, 1), NAMES, scores, strict=True)
    text = table(f"site,visit,species,{heading}", rows)
    assert f"--where '{condition}'" in refusal(text, visits=2)
    survey = read(text, visits=2, where=condition)
    assert (survey.species, totals(survey)[1:3], codes(survey)) == (("newt", "frog"), (3, 6), [])


def test_serial_numbers_are_not_individuals(read):
    text = table(
        "number,site,visit,species", [(at + 1, "A", at % 2, NAMES[at % 3]) for at in range(8)]
    )
    assert (read(text).individuals, codes(read(text))) == (None, [])
    assert read(text, columns="count=number").individuals.sum() == 36


@pytest.fixture
def count(save):
    def run(text, **options):
        path = save(lines(text))
        return read_counts(path, ReadOptions.pick(options), ClassicOptions.pick(options))

    return run


@pytest.mark.parametrize(
    "text",
    [
        "taxon|newt|toad|newt|eel|newt",
        "newt|toad|newt|eel|newt",
        "species,date|newt,1/5/21|toad,1/5/21|newt,1/5/22|eel,1/5/22|newt,1/5/22",
        "Laji|newt|toad|newt|eel|newt",
        "species,depth (cm)|newt,4|toad,1|newt,4|eel,9|newt,2",
        "species,Uhr|newt,610|toad,545|newt,720|eel,615|newt,630",
        "species,mass,who|newt,2.5,a|toad,30,a|newt,3,b|eel,80,b|newt,2,b",
        "Start (s),Common name,Confidence|0,newt,0.9|3,toad,0.9|6,newt,0.8|9,eel,0.9|12,newt,0.8",
    ],
)
def test_a_list_of_records_has_an_individual_in_each_row(count, text):
    counts = count(text, abundance=True)
    assert (counts.detected, counts.total, codes(counts)) == (3, 5, [])


def test_an_unknown_column_of_a_list_is_added_up(count):
    counts = count("species,Stück|newt,1|toad,2|newt,2", abundance=True)
    assert (counts.total, codes(counts)) == (5, [])


def test_numbered_rows_under_names_are_sites(count):
    counts = count(",Agrstol,Bellper,Carpan|1,2,0,0|2,0,0,1|3,1,1,0|4,0,3,0")
    assert (counts.detected, counts.units, codes(counts)) == (3, 4, [])
    assert count(",Plot1,Plot2,Plot3|1,2,0,0|2,0,0,1|3,1,1,0|4,0,3,0").units == 3


@pytest.mark.parametrize("text", ["name,n|T,9|a,4|b,1", "name,n|plots,9|a,4|b,1"])
def test_a_leading_number_of_units(count, text):
    counts = count(text)
    assert (counts.units, counts.detected, counts.total) == (9, 2, 5)


@pytest.mark.parametrize(("rarest", "warned"), [(1, False), (8, True)])
def test_counts_with_no_singletons_were_probably_filtered(count, rarest, warned):
    counts = count(f"species,count|a,400|b,31|c,{rarest}", abundance=True)
    result = estimate_classical(counts, ClassicOptions(abundance=True), everything=False)
    assert ("no-singletons" in codes(result)) == warned
