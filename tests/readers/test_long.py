"""Long records, species' names, and the tables of sites and species."""

import numpy as np
import pandas as pd
import pytest

from readers.layouts import said, totals

HEADER = "site,visit,species\n"
RECORDS = HEADER + "A,1,wren\nA,2,wren\nB,1,owl\n"


def one_visit(*names):
    return HEADER + "".join(f"A,1,{name}\n" for name in names)


def test_records_alone_tell_of_the_visits_that_cannot_be_known(read):
    survey = read(RECORDS)
    assert totals(survey) == (2, 2, 3, 3)
    assert "can't be known" in said(survey)


def test_visits_with_nothing_come_from_a_number_a_table_or_a_blank(read):
    assert read(RECORDS, visits=3).visit_log.label == ("1", "2", "3") * 2
    assert read(RECORDS, visits="site,visits\nA,2\nB,3\nC,2\n").visits.tolist() == [2, 3, 2]
    assert totals(read(RECORDS, visits="site,visit\nA,2\nA,01\nB,1\nC,1\nD,\n")) == (2, 3, 4, 3)
    blank = read(RECORDS + "C,1,\n")
    assert (totals(blank), blank.warnings) == ((2, 3, 4, 3), ())


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (RECORDS, {"visits": 1}, "Site 'A' has records from 2 visits"),
        (RECORDS, {"visits": "site,visit\nA,1\nB,1\n"}, "row 3: Site 'A' with visit '2' is not"),
        (RECORDS, {"visits": "site,visit\nA,1\nA,2\n"}, "row 4: Site 'B' is not in visits.csv"),
        (RECORDS, {"visits": "site,visit\nA,1\nA,1\n"}, "visits.csv, row 3"),
        (RECORDS, {"columns": "site=Plot"}, "no column 'Plot'"),
        (RECORDS, {"occasion_days": 7}, "need a date"),
        (RECORDS + ",1,owl\n", {}, "row 5, column 'site'"),
        (RECORDS + "ditto,1,owl\n", {}, "row 5, column 'site'"),
        (RECORDS + "B,,owl\n", {}, "row 5, column 'visit'"),
        ("Parcelle,visit,species\nA,1,wren\n", {}, "--columns site="),
        ("site,visit,Oiseau\nA,1,wren\n", {}, "--columns species="),
        ("site,visit,Oiseau,Nombre\nA,1,wren,2\nA,1,owl,1\n", {}, "--columns species="),
        ("site,Passage,species\nA,1,wren\n", {"visits": 2}, "--columns visit="),
        ("transect,point,visit,species\nA,1,1,wren\n", {}, "Both 'transect' and 'point'"),
        (
            "site,visit,species,count\nA,1,wren,0\nA,1,owl,\nA,1,tit,1\n",
            {},
            "row 3, column 'count'",
        ),
        ("site,visit,species,vu\nA,1,wren,0\nA,1,owl,1\n", {}, "--columns detected=vu"),
        ("site,visit,species,cover\nA,1,fern,0\nA,1,moss,2.5\n", {}, "--columns detected=cover"),
    ],
)
def test_refusals(refusal, table, options, message):
    assert message in refusal(table, **options)


def test_columns_can_be_named(read):
    table = "Parcelle,Passage,Oiseau,Vu\nA,1,wren,1\nA,2,wren,0\n"
    survey = read(table, columns="site=parcelle,visit=Passage,species=Oiseau,count=Vu")
    assert totals(survey) == (1, 1, 2, 1)
    cover = "site,visit,species,cover\nA,1,fern,0\nA,1,moss,0.5\n"
    assert read(cover, columns={"detected": "cover"}).species == ("moss",)


def test_numbered_columns_beside_a_date_are_not_visits(read):
    table = "site,date,species,x1,x2\nA,2021-05-01,wren,2,3\nA,2021-05-02,wren,2,3\n"
    assert read(table).visit_log.label == ("2021-05-01", "2021-05-02")


@pytest.mark.parametrize("heading", ["count", "detected", "y"])
def test_zeros_are_absences_and_missing_results_are_visits_not_made(read, heading):
    rows = "A,1,wren,1\nA,1,owl,0\nA,2,wren,0\nA,2,owl,0\nA,3,wren,NA\nA,3,owl,NA\n"
    assert totals(read(f"site,visit,species,{heading}\n{rows}")) == (1, 1, 2, 1)


def test_repeated_records_are_one_detection_and_their_individuals_add(read):
    survey = read("site,visit,species,count\nA,1,wren,2\nA,1,wren,3\nA,2,wren,1\n", visits=2)
    assert (survey.counts.tolist(), survey.individuals.tolist()) == ([[2]], [6])
    assert read("site,visit,species,count\nA,1,wren,2\nA,2,wren,X\n").individuals is None


def test_visits_of_two_years_stay_apart(read):
    survey = read("site,year,visit,species\nA,2020,1,wren\nA,2021,1,wren\n")
    assert totals(survey) == (1, 1, 2, 2)
    assert "several years" in said(survey)


def test_occasions_count_from_each_sites_first_day(read):
    rows = "A,2021-05-01,wren\nA,2021-05-07,wren\nA,2021-05-08,wren\nB,2021-05-06,wren\n"
    survey = read(f"site,date,species\n{rows}B,2021-05-12,wren\n", occasion_days=7)
    assert survey.visit_log.label == ("2021-05-01", "2021-05-08", "2021-05-06")


def test_a_row_for_each_site_and_species_counts_visits(read, refusal):
    table = "site,species,count\nA,wren,2\nB,wren,1\nB,owl,3\n"
    assert read(table, visits=3).counts.tolist() == [[2, 1], [0, 3]]
    assert "row 4, column 'count'" in refusal(table, visits=2)
    assert totals(read("site,species\nA,wren\nB,wren\n", visits=1)) == (1, 2, 2, 2)


def test_spellings_of_one_name_are_one_species(read):
    survey = read(one_visit("parus major", "Parus major", "Parus  major ", "Parus_major"))
    assert survey.species == ("Parus major",)
    assert "Merged spellings" in said(survey)


@pytest.mark.parametrize("slip", ["Parus majr", "Parus majer", "Parus mjaor", "Parus major L."])
def test_near_duplicates_are_asked_about(refusal, slip):
    assert "nearly the same" in refusal(one_visit("Parus major", slip), visits=2)


def test_codes_and_morphospecies_are_species(read):
    names = ("sp1", "sp2", "Species A", "Species X", "Carex sp. 1", "Carex sp. 2", "PBE", "PBA")
    survey = read(one_visit(*names), visits=2)
    assert (survey.species, survey.warnings) == (names, ())


@pytest.mark.parametrize(
    "name",
    [
        *("Carex sp.", "Carex.spp", "unidentified gull", "Carex cf. nigra", "Salix × rubens"),
        *("Anas platyrhynchos x rubripes", "Aythya marila/affinis", "Willow/Marsh Tit"),
        *("Homo sapiens", "Human"),
    ],
)
def test_names_that_are_not_species_are_left_out_unless_kept(read, name):
    survey = read(one_visit("Marsh Tit", name))
    assert survey.species == ("Marsh Tit",)
    assert f"('{name}'): survey.csv, row 3" in said(survey)
    assert read(one_visit("Marsh Tit", name, ""), keep_unidentified=True).detected == 2


def test_a_lumped_taxon_is_one_species(read):
    survey = read(one_visit("Carrion/Hooded Crow", "Rook"))
    assert survey.detected == 2
    assert "Counted 'Carrion/Hooded Crow' as one species" in said(survey)


def test_the_site_table(read):
    sites = "Site;Stratum;height;soil\nb;Edge;1,5;clay\nC;;2;\nA;INNER;NA;sand\n"
    survey = read(RECORDS, sites=sites, assume="sites-unsurveyed")
    table = survey.site_table
    assert list(table.index) == ["B", "C", "A"]
    assert table["stratum"].tolist() == ["edge", None, "inner"]
    np.testing.assert_equal(table["height"].to_numpy(), [1.5, 2, np.nan])
    assert "1 site in sites.csv with no visit: 'C'" in said(survey)


def test_sites_match_after_r_or_a_spreadsheet_changed_them(read):
    sites = pd.DataFrame({"site": ["01", "North wood"], "height": [1, 2]})
    survey = read("species,X1,North.wood\nwren,1,0\n", visits=2, sites=sites)
    assert tuple(survey.site_table.index) == survey.sites


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ("Species,Presence\nOWL,0.5\nwren,1\ntit,0\n", {"owl": 0.5, "wren": 1, "tit": 0}),
        ("owl\ntit\nwren\n", dict.fromkeys(["owl", "tit", "wren"])),
        ("scientific name,common name\nAa bb,wren\nCc dd,owl\n", dict.fromkeys(["wren", "owl"])),
        (["wren", "Owl", "owl", "Carex sp."], dict.fromkeys(["wren", "owl"])),
        ({"wren": 0.2, "owl": None}, {"wren": 0.2, "owl": None}),
    ],
)
def test_the_species_list(read, listed, expected):
    survey = read(RECORDS, species_list=listed)
    assert (survey.species_list, survey.detected) == (expected, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sites": "site,stratum\nA,edge\n"}, "no row for 1 surveyed site: 'B'"),
        ({"sites": "site,stratum\nA,edge\nB,edge\na,inner\n"}, "row 4, column 'site'"),
        ({"species_list": "species\nwren\n"}, "lacks 1 detected species: 'owl'"),
        ({"species_list": "species,presence\nwren,1\nowl,1.2\n"}, "row 3, column 'presence'"),
        ({"species_list": "species,presence\nwren,0\nowl,1\n"}, "'wren' was detected"),
    ],
)
def test_faulty_side_tables(refusal, options, message):
    assert message in refusal(RECORDS, **options)


@pytest.mark.parametrize(
    ("first", "second", "alike"),
    [
        ("Plot 1,1,wren", "plot_01,1,wren", True),
        ("Église,1,wren", "Eglise,1,wren", True),
        ("A,V1,wren", "A,v 1,wren", True),
        ("A,1,Wren", "A,1,Wren*", True),
        ("A,1,Great Tit", "A,1,Great Tit (heard)", True),
        ("A,1,wren", "A,1,wren; owl", True),
        ("1.12,1,wren", "11.2,1,wren", False),
        ("A1,1,wren", "A10,1,wren", False),
        ('A,1,"Tit, Great"', 'A,1,"Tit, Marsh"', False),
    ],
)
def test_names_that_may_be_one_are_queried(check, first, second, alike):
    survey = check(f"site,visit,species\n{first}\n{second}\n", visits=2)
    assert totals(survey)[3] == 2
    assert len(survey.warnings) == alike
