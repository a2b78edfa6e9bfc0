"""What counts as a species. One set of rules serves every format."""

import pytest

from readers.layouts import codes, lines, said, table

KNOWN = ("Lasius niger", "Myrmica rubra")
FORMS = {
    "counts": lambda names: table("species,A", [(name, 1) for name in names]),
    "long": lambda names: table("site,visit,species", [("A", 1, name) for name in names]),
    "wide": lambda names: table(",".join(["site,visit", *names]), [["A", 1, *[1] * len(names)]]),
    "darwin-core": lambda names: table(
        "eventID,locality,scientificName", [("e", "A", name) for name in names]
    ),
}
SPECIES = (
    *("Formica ficta n. sp.", "Formica altera sp. nov.", "Tapinoma n. sp.", "Formica sp. 1"),
    *("Formica sp2", "Formica sp. A", "Formicidae sp. 3", "Formica aff. rufa", "Formica MS4"),
)
OTHERS = (
    "Formica sp.",
    "Formica spp",
    "Formicidae",
    "Hymenoptera",
    "Poales",
    "Asteraceae",
    "unbestimmt",
)


@pytest.mark.parametrize("form", FORMS)
def test_every_format_counts_the_same_names(read, form):
    visits = None if form == "darwin-core" else 1
    survey = read(FORMS[form]([*KNOWN, *SPECIES, *OTHERS]), visits=visits)
    assert survey.detected == len(KNOWN) + len(SPECIES)
    assert not {*OTHERS} & {*survey.species}


def test_codes_for_the_unidentified(read):
    text = FORMS["long"](["WOTH", "UNKN", "UNFL", "XXXX", "BTNW"])
    assert (read(text).species, codes(read(text))) == (("WOTH", "BTNW"), ["codes-unidentified"])
    assert read(text, keep_unidentified=True).detected == 5
    assert read(lines("site,visit,genus,species|A,1,Lasius,niger|A,1,,sp.")).detected == 1


@pytest.mark.parametrize(
    "text",
    [
        "site,visit,species,Stufe|A,1,Lasius niger,species|A,1,Myrmica,Genus|A,1,Ants,FAMILY",
        "species,rank,A|Lasius niger,Species,1|Myrmica,genus,1|Formica rufa,group,1",
    ],
)
def test_a_column_of_ranks(read, text):
    assert read(lines(text), visits=1).species == ("Lasius niger",)


def test_a_genus_and_its_author_are_queried(read):
    assert codes(read(FORMS["darwin-core"]([*KNOWN, "Formica Linnaeus"]))) == ["single-word-names"]


def test_a_survey_of_families_keeps_them(read):
    survey = read(FORMS["counts"](["Baetidae", "Elmidae", "Oligochaeta"]), visits=1)
    assert (survey.detected, codes(survey)) == (3, ["higher-taxa"])


def test_domestic_forms_are_not_their_wild_kin(read):
    names = ["Felis silvestris", "Felis silvestris catus", "Sus scrofa f. domestica"]
    names += ["Passer domesticus domesticus", "Passer domesticus"]
    survey = read(FORMS["darwin-core"](names))
    assert survey.species == (*names[:2], "Sus scrofa domestica", "Passer domesticus")
    assert "domestic forms apart" in said(survey)
    assert codes(survey) == []


@pytest.mark.parametrize(
    ("name", "counts", "warned"),
    [
        ("Sylvia borium", "1,1,1,0", False),
        ("Sylvia borium", "1,0,0,0", True),
        ("Sylvia dorum", "1,0,0,0", False),
        ("Sylvia dorum", "0,0,0,1", True),
        ("Sylvia norum", "1,0,0,0", True),
    ],
)
def test_names_that_are_found_together_are_two(read, name, counts, warned):
    survey = read(lines(f"species,A,B,C,D|Sylvia borum,2,1,1,0|{name},{counts}"), visits=2)
    assert codes(survey) == ["names-alike"] * warned
