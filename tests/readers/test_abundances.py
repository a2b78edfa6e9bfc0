import numpy as np
import pandas as pd
import pytest

from unseen.core.errors import InputError
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers.abundances import read_counts, read_counts_with_log

ABUNDANCE = {"abundance": True}


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        path = tmp_path / "counts.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_counts(path, ReadOptions.pick(options), ClassicOptions.pick(options))

    return read_text


def each_species(counts):
    return np.repeat(counts.times, counts.species).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1|5|0|2|1",
        "count|1|5|2|1",
        "1,5,2,1",
        "ash,elm,oak,yew|1,5,2,1",
        "ash,1|elm,5|oak,2|yew,1",
        "species,count|ash,1|elm,5|oak,2|yew,1|Carex sp.,4|Total,13",
        "species,count|1,1|2,5|3,2|4,1",
        "n;taxon|1;ash|2;elm|3;Elm|2;oak|1;yew",
        "family,species,n|Oleaceae,ash,1|Ulmaceae,elm,5|Fagaceae,oak,2|Taxaceae,yew,1",
        "frequency,species|1,2|2,1|3,0|5,1",
        "k,fk|5,1|0,9|1,2|2,1|Total,13",
        "species,frequency|2,1|1,2|1,5",
        "species,A,B|ash,1,0|elm,2,3|oak,0,2|yew,0,1",
        "site,ash,elm,oak,yew|A,1,2,0,0|B,0,3,2,1",
        "site,species,count|A,ash,1|A,elm,2|B,elm,3|B,oak,2|B,yew,1|B,fir,0",
        "site,visit,species,count|A,1,ash,1|A,1,elm,2|A,2,elm,3|B,1,oak,2|B,1,yew,1",
    ],
)
def test_every_form_of_the_same_abundances(read, text):
    counts = read(text, **ABUNDANCE)
    assert (each_species(counts), counts.units) == ([1, 1, 2, 5], None)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("frequency,species|1,2|2,1", {"units": 3}),
        ("species,sites occupied|ash,1|elm,2|oak,1", {"units": 3}),
        ("species,A,B,C|ash,7,0,0|elm,2,30,0|oak,0,1,0", {}),
        ("species,A,B,C|ash,X,,|elm,X,X,|oak,,X,", {}),
        ("species,A,B,C,unvisited|ash,1,0,0,|elm,2,3,0,|oak,0,1,0,", {}),
        ("species,A,B,C|ash,1,0,0|elm,2,3,0|oak,0,1,0", {"visits": 3}),
        ("site,ash,elm,oak|A,1,1,0|B,0,1,1|C,0,0,0", {}),
        ("c1,c2,c3|1,0,0|1,1,0|0,1,0", {}),
        ("site,species|A,ash|A,elm|B,elm|B,elm|B,oak|C,", {}),
    ],
)
def test_every_form_of_the_same_incidence(read, text, options):
    counts = read(text, **options)
    assert (each_species(counts), counts.units) == ([1, 1, 2], 3)


@pytest.mark.parametrize(
    "table",
    [
        [1, 5, 2, 1],
        {"ash": 1, "elm": 5, "oak": 2, "yew": 1},
        pd.Series([1, 5, 2, 1]),
        np.array([[1, 0], [2, 3], [0, 2], [0, 1]]),
        pd.DataFrame({"frequency": [1, 2, 5], "species": [2, 1, 1]}),
    ],
)
def test_tables_in_memory(table):
    assert each_species(read_counts(table, None, ClassicOptions(**ABUNDANCE))) == [1, 1, 2, 5]


def test_individuals_may_outnumber_the_visits(read):
    assert each_species(read("species,A,B|ash,9,0|elm,2,3", visits=3, **ABUNDANCE)) == [5, 9]


def test_a_heading_can_say_that_the_numbers_are_individuals(read):
    assert read("species,individuals|ash,3|elm,1").data_type == "abundance"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("frequency,species|1,2|2,1", {}, "Give --abundance for individuals, or --units"),
        ("frequency,species|1,2|7,1", {"units": 5}, "row 3, column 'frequency'.*7 of 5 units"),
        ("frequency,species|1,2|1,1", ABUNDANCE, "row 3.*appears twice"),
        ("frequency,species|1,2|25+,1", ABUNDANCE, "row 3.*'25\\+' is not a number"),
        ("1,20|2,7|3,4|5,1", ABUNDANCE, "could be frequency counts"),
        ("a,b|1,20|2,7|3,4", ABUNDANCE, "could be frequency counts"),
        ("species,count|ash,1.5|elm,2", ABUNDANCE, "row 2.*not a whole number"),
        ("species,count|ash,|elm,2", ABUNDANCE, "row 2.*missing"),
        ("species,count|ash,0|elm,0", ABUNDANCE, "No species was detected"),
        ("species,count|ash,1|Ash,2", {"units": 5}, "row 3.*appears twice"),
        ("species,A,B|ash,X,0|elm,2,3", ABUNDANCE, "row 2, column 'A'.*not a number"),
        ("site,species,count|A,ash,X|B,elm,2", ABUNDANCE, "row 2. For incidence"),
        ("9|3|1|1", {"units": 9}, "number of sampling units"),
        ("species,A,B|ash,1,0|elm,1,1", ABUNDANCE, "shows only detections"),
        ("site,species|A,ash|B,ash", ABUNDANCE, "shows only detections"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(InputError, match=f"counts.csv.*{message}"):
        read(text, **options)


def test_records_cannot_show_an_empty_site(read):
    assert "site where nothing was detected" in " ".join(read("site,species|A,ash|B,elm").notes)


def test_a_list_is_searched_for_misspellings():
    counts = {"Parus major": 9, "Parus mayor": 1}
    warnings = read_counts_with_log(counts, ReadOptions(), ClassicOptions(**ABUNDANCE))[0].warnings
    assert [warning.code for warning in warnings] == ["names-alike"]


def test_a_simulated_list_says_so(read):
    assert read("# Simulated|count|3|1", **ABUNDANCE).simulated
