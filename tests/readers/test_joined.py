"""Names and dates in several columns."""

import pytest

from readers.layouts import said, totals

SPECIES = ("Parus major", "Dendrocopos major")


@pytest.mark.parametrize(
    "table",
    [
        "site,visit,Genus,Species\nA,1,Parus,major\nA,2,Dendrocopos,major\nA,2,Larus,\n",
        "site,visit,Genus,Species\nA,1,Parus,MAJOR\nA,2,Dendrocopos,MAJOR\nA,2,Larus,sp.\n",
        "genus,specificEpithet,site,visit\nParus,major,A,1\nDendrocopos,major,A,2\n",
        "Genus,Species,A\nParus,major,1\nDendrocopos,major,1\n",
        "site,visit,genus,species\nA,1,Parus,Parus major\nA,2,Dendrocopos,Dendrocopos major\n",
    ],
)
def test_two_genera_with_one_epithet_are_two_species(read, table):
    listed = "genus,species\nParus,major\nDendrocopos,major\nPica,pica\n"
    survey = read(table, visits=2, species_list=listed)
    assert tuple(map(str.capitalize, survey.species)) == SPECIES
    assert len(survey.species_list) == 3


def test_common_names_stay_apart_from_their_genus(read):
    survey = read("site,visit,genus,species\nA,1,Troglodytes,Wren\nA,2,Pica,Magpie\n")
    assert survey.species == ("Wren", "Magpie")


def test_year_month_and_day_are_a_date(read, refusal):
    table = "site,year,month,day,species\nA,2021,4,3,wren\nA,21,April,03,owl\nA,2021,3,4,owl\n"
    assert read(table).visit_log.label == ("2021-03-04", "2021-04-03")
    visits = "site,date\nA,2021-03-04\nA,2021-04-03\nB,2021-04-03\n"
    assert totals(read(table, visits=visits)) == (2, 2, 3, 3)
    assert "row 5, column 'date': '1 month 13 2021' is not" in refusal(table + "A,2021,13,1,owl\n")


def test_a_sites_month_stays_a_covariate(read):
    survey = read("species,A\nwren,1\n", visits=2, sites="site,year,month,day\nA,2021,4,3\n")
    assert list(survey.site_table) == ["year", "month", "day"]


def test_plots_that_are_pooled_are_mentioned(read):
    table = "site,plot,visit,species\nA,1,1,wren\nA,2,1,owl\nB,3,1,owl\n"
    assert "whatever its 'plot'" in said(read(table))
    assert "whatever" not in said(read(table, columns={"site": "plot"}))
