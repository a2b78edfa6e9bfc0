"""Species × site tables, wide tables, and tables in memory."""

import numpy as np
import pandas as pd
import pytest

from readers.layouts import lines, said, table, totals

TABLE = "species,A,B,C\nwren,1,0,0\nrobin,2,1,0\nowl,0,0,0\n"
WIDE = "species,site,v1,v2,v3\nwren,A,1,0,\nwren,B,0,0,1\nowl,A,1,1,\nowl,B,0,0,0\n"


def test_an_empty_site_stays_and_an_undetected_species_does_not(read):
    survey = read(TABLE, visits=2)
    assert (survey.species, survey.sites) == (("wren", "robin"), ("A", "B", "C"))
    assert "'owl'" in said(survey)


@pytest.mark.parametrize(
    "visits",
    [
        "site,visits\nC,4\nb,3\nA,2\nD,0\n",
        "site,visit\nA,1\nA,2\nB,1\nB,2\nB,3\nC,1\nC,2\nC,3\nC,4\n",
        "Plot,n\nA,2\nB,3\nC,4\n",
        [2, 3, 4],
        np.array([2.0, 3, 4]),
        {"B": 3, "A": 2, "C": 4},
        pd.Series({"C": 4, "A": 2, "B": 3}),
        pd.DataFrame({"site": list("ABC"), "visits": [2, 3, 4]}),
    ],
)
def test_unequal_visits(read, visits):
    assert read(TABLE, visits=visits).visits.tolist() == [2, 3, 4]


def test_a_table_can_carry_its_own_visits(read):
    assert read(TABLE + "visits,2,3,4\n").visits.tolist() == [2, 3, 4]
    assert totals(read("site,visits,wren\nA,2,1\nB,3,3\n")) == (1, 2, 5, 4)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("tit,0,-1,0", "row 5, column 'B': '-1' is negative"),
        ("tit,0,1.5,0", "row 5, column 'B': '1.5' is not a whole number"),
        ("tit,0,many,0", "row 5, column 'B': 'many' is not a number"),
        ("tit,0,1e30,0", "row 5, column 'B': '1e30' is too large"),
        ("tit,0,,1", "row 5, column 'B': This count is missing"),
        ("tit,0,3,0", "row 5, column 'B': 'tit' has a count of 3 at 'B', which had 2 visits. Are"),
        ("wren,0,1,0", "row 5, column 'species': 'wren' appears twice"),
    ],
)
def test_a_faulty_cell_is_named(refusal, row, message):
    assert f"survey.csv, {message}" in refusal(TABLE + row, visits=2)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {}, "Give --visits"),
        (lines("site,species,count|A,wren,1"), {"visits": 2, "occasion_days": 7}, "occasion_days"),
        (table("site,wren", enumerate([1] * 500)), {"visits": 100_000}, "10,000,000 visits"),
        (TABLE, {"visits": 0}, "visits can't be '0'"),
        (TABLE, {"visits": "2.5"}, "visits can't be '2.5'"),
        (TABLE, {"visits": [2, 2]}, "each of the 3 sites"),
        (TABLE, {"visits": "site,visits\nA,2\n"}, "Site 'B' has detections but no visit"),
        ("species,A,a\nwren,1,0\n", {"visits": 2}, "appears twice"),
        ("species,A,B\nwren,0,0\n", {"visits": 2}, "No species was detected"),
        ("wren,1,0,2\nowl,0,1,1\n", {"visits": 2}, "Add a header"),
        ("site,A,B\nParus major,1,0\nPica pica,1,1\n", {"visits": 2}, "--layout"),
    ],
)
def test_refusals(refusal, table, options, message):
    assert message in refusal(table, **options)


def test_one_visit_everywhere_is_read(read):
    assert totals(read("species,A,B\nwren,1,0\nowl,x,x\n", visits=1)) == (2, 2, 2, 3)


def test_blanks_are_zeros_only_where_no_zero_is_written(read):
    assert totals(read("species,A,B,C\nwren,1,,\nowl,,2,\n", visits=2)) == (2, 3, 6, 3)
    survey = read("species,A,B,C\nwren,1,0,\nowl,0,2,\n", visits=2)
    assert survey.sites == ("A", "B")
    assert "1 site with no visit: 'C'" in said(survey)


def test_totals_and_descriptions_are_not_counts(read):
    table = (
        "No,Species,Family,A,B,Total\n1,wren,T,1,0,1\n2,owl,S,1,2,3\n3,tit,P,0,1,1\n,Sum,,2,3,5\n"
    )
    assert totals(read(table, visits=2)) == (3, 2, 4, 5)
    assert totals(read("species,A,B\nwren,1,0\nowl,1,2\n,2,2\n", visits=2)) == (2, 2, 4, 4)


@pytest.mark.parametrize(
    "table",
    [
        "species,A,B,Somme\nwren,1,0,1\nowl,1,1,2\nSomme,2,1,3\n",
        "species,A,B\nwren,1,0\nowl,1,1\nSpecies count,2,1\n",
        "site,ID,wren,owl\nA,1,1,1\nB,2,0,1\n",
    ],
)
def test_other_margins(read, table):
    assert totals(read(table, visits=3)) == (2, 2, 6, 3)


def test_a_total_under_any_name_is_left_out(read):
    table = "species,A,B,C,D\nwren,1,0,2,1\nowl,2,1,0,1\ntit,1,1,1,0\nLajeja,3,2,2,2\n"
    assert read(table, visits=3).species == ("wren", "owl", "tit")
    assert read(table, visits=3, assume="no-totals").detected == 4
    assert (
        read("site,a,b,c,d\n" + "".join(f"{at},1,1,1,3\n" for at in "PQRS"), visits=3).detected == 4
    )
    assert read("species,Aisne,Oise,Somme\nwren,1,0,2\n", visits=3).sites[-1] == "Somme"


def test_a_pivot_tables_blanks_are_no_species_and_no_site(read):
    table = "Row Labels,A,B,(blank),Grand Total\nwren,1,,,1\nowl,2,1,,3\n(blank),1,,1,2\n"
    assert totals(read(table, visits=2)) == (2, 2, 4, 4)


def test_presences_given_as_counts_of_visits_are_queried(read, refusal):
    table = "species,A,B,C\n" + "".join(f"bird {at},1,0,1\n" for at in range(10))
    assert "No count in survey.csv is above 1" in refusal(table, visits=3)
    assert not read(table, visits=1).warnings
    assert not read(table + "owl,2,0,0\n", visits=3).warnings


def test_which_way_round(read, refusal):
    bare = ",P,Q,R\nu,1,0,1\nv,0,1,1\n"
    assert "could be species or sites" in refusal(bare, visits=2)
    assert read("Site/Species" + bare, visits=2).sites == ("u", "v")
    assert read(bare, visits=2, layout="site-by-species").sites == ("u", "v")
    assert read(bare, visits="site,visits\nu,2\nv,2\n").sites == ("u", "v")
    assert read(",Parus major,Pica pica\nu,1,0\nv,0,1\n", visits=2).sites == ("u", "v")


def test_spellings_merge_without_counting_a_visit_twice(read):
    table = "species,A,B\nParus major,2,0\nparus  major,1,1\n"
    survey = read(table, visits=2)
    assert (survey.species, survey.counts.tolist()) == (("Parus major",), [[2, 1]])
    assert "larger count" in said(survey)


def test_odd_names_stay_text(read):
    names = ("=1+1", "<b>x</b>", "$x_$", "007")
    assert read("species,A\n" + "".join(f"{n},1\n" for n in names), visits=2).species == names


def test_a_blank_visit_is_not_a_zero(read, refusal):
    assert "where --visits gives 6" in refusal(WIDE, visits=3)
    survey = read(WIDE)
    assert (survey.visits.tolist(), survey.counts.tolist()) == ([2, 3], [[1, 1], [2, 0]])


def test_a_blank_on_a_visit_that_was_made_is_named(refusal):
    assert "row 2, column 'v2'" in refusal(WIDE.replace("wren,A,1,0,", "wren,A,1,,"))
    visits = "site,visit\nA,1\nA,2\nA,3\nB,1\nB,2\nB,3\n"
    assert "has no results, but visits.csv" in refusal(WIDE, visits=visits)


def test_unmarked_columns_give_visit_covariates(read):
    survey = read("site,species,y.1,y.2,wind.1,wind.2\nA,wren,1,0,3,4\nB,wren,0,NA,5,NA\n")
    assert survey.visit_log.covariates["wind"].tolist() == [3, 4, 5]


def test_other_wide_tables(read):
    dated = read("species,site,2021-05-01,2021-05-02,2021-05-09\nwren,A,1,1,0\n", occasion_days=7)
    assert totals(dated) == (1, 1, 2, 1)
    assert totals(read("species,A_1,A_2,B_1\nwren,1,1,0\nowl,0,1,1\n", layout="wide")) == (
        2,
        2,
        3,
        4,
    )
    assert totals(read("site,wren.1,wren.2\nA,1,1\nB,0,\n", layout="wide")) == (1, 2, 3, 2)
    survey = read("site,visit,duration,wren,owl\nA,1,20,3,\nA,2,30,,\nB,1,25,1,1\n")
    assert (totals(survey), survey.individuals.tolist()) == ((2, 2, 3, 3), [4, 1])


def test_covariates_among_the_species_are_set_apart_or_queried(check):
    def with_column(heading, values):
        rows = [f"{'AB'[at // 3]},{at % 3},{at % 2},{at // 5},{n}" for at, n in enumerate(values)]
        return check("\n".join([f"site,visit,wren,owl,{heading}", *rows]))

    survey = with_column("Temp (°C)", [9, 8, 7, 9, 8, 6])
    assert survey.species == ("wren", "owl")
    assert list(survey.visit_log.covariates) == ["Temp (°C)"]
    for heading, values in [
        ("canopyCover", [0, 1, 1, 0, 3, 1]),
        ("Neigung", [4, 4, 4, 7, 7, 7]),
        ("Tag", [120, 131, 150, 121, 133, 152]),
    ]:
        assert f"--ignore-columns {heading}" in with_column(heading, values).warnings[0]
    assert not with_column("Tree Pipit", [2, 3, 2, 1, 1, 1]).warnings
    assert "--ignore-columns grazed" in said(check("site,wren,grazed\nA,1,0\nB,2,1\n", visits=2))
    assert len(check("species,Habitat B,Habitat C\nwren,1,0\n", visits=2).sites) == 2


def test_two_spellings_of_a_category_are_one(read):
    survey = read(TABLE, visits=2, sites="site,habitat\nA,Forest\nB,forest.\nC,fen\n")
    assert survey.site_table["habitat"].tolist() == ["Forest", "Forest", "fen"]


def test_tables_in_memory(read, refusal):
    frame = pd.DataFrame([[1, 0], [2, 1]], ["wren", "owl"], ["A", "B"])
    assert read(frame, visits=2).species == ("wren", "owl")
    assert read(frame.T.rename_axis("site"), visits=2).species == ("wren", "owl")
    assert read(frame.to_numpy(), visits=2).counts.tolist() == [[1, 0], [2, 1]]
    assert totals(read(pd.DataFrame(frame.to_numpy()), visits=2)) == (2, 2, 4, 4)
    assert totals(read(np.array([[[1, 0], [1, np.nan]], [[1, 1], [0, np.nan]]]))) == (2, 2, 3, 4)
    days = pd.to_datetime(["2021-03-04", "2021-03-05"])
    assert totals(read(pd.DataFrame({"site": 1, "date": days, "species": "owl"}))) == (1, 1, 2, 2)
    assert "array of numbers" in refusal([1, 2, 3])


def test_simulated_surveys_are_marked(read, save):
    assert not read(TABLE, visits=2).simulated
    assert read("# Simulated, seed 1\n" + TABLE, visits=2).simulated
    assert read(TABLE, visits=2, simulated=True).simulated
    assert read(save(TABLE, "example-birds.csv"), visits=2).simulated
