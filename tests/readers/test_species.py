"""What counts as a species. One set of rules serves every format."""

import json

import pytest

from readers.layouts import codes, lines, said, table
from unseen.options.read import ReadOptions
from unseen.readers.read import read_with_log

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
    assert (read(text).species, codes(read(text))) == (("WOTH", "BTNW"), [])
    assert "'UNFL', 'UNKN'" in said(read(text))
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


def test_a_survey_of_families_keeps_them(read):
    survey = read(FORMS["counts"](["Baetidae", "Elmidae", "Oligochaeta"]), visits=1)
    assert survey.detected == 3
    assert "above the species" in said(survey)


def test_domestic_forms_are_not_their_wild_kin(read):
    names = ["Felis silvestris", "Felis silvestris catus", "Sus scrofa f. domestica"]
    names += ["Passer domesticus domesticus", "Passer domesticus"]
    survey = read(FORMS["darwin-core"](names))
    assert survey.species == (*names[:2], "Sus scrofa domestica", "Passer domesticus")
    assert "domestic forms apart" in said(survey)
    assert codes(survey) == []


def question_codes(path, **options):
    return codes(read_with_log(path, ReadOptions(**options))[0])


@pytest.mark.parametrize(
    ("names", "counts", "asked"),
    [
        (("Sylvia borum", "Sylvia borium"), "1,1,1,0", False),
        (("Sylvia borum", "Sylvia borium"), "1,0,0,0", True),
        (("Sylvia borum", "Sylvia dorum"), "1,0,0,0", False),
        (("Sylvia borum", "Sylvia dorum"), "0,0,0,1", True),
        (("SYL BORU", "SIL BORU"), "0,1,1,1", False),
        (("SYL BORU", "SIL BORU"), "0,0,0,1", True),
    ],
)
def test_names_that_are_common_or_found_together_are_two(save, names, counts, asked):
    path = save(lines(f"species,A,B,C,D|{names[0]},2,1,1,0|{names[1]},{counts}"))
    assert question_codes(path, visits=2) == ["names-alike"] * asked


@pytest.mark.parametrize("form", ["counts", "long", "wide"])
@pytest.mark.parametrize(
    ("species", "others"),
    [
        (KNOWN, ["Lasius", "Myrmica", "Tapinoma", "Camponotus", "Ponera"]),
        (["PIPPIP", "NYCNOC"], ["Noise", "Background noise", "NoID"]),
        (
            ["EPFU", "LANO", "MYLU"],
            ["EPFULANO", "LanoMylu", "EPFU_MYLU", "EPFULANOMYLU", "EPFU or LANO"],
        ),
        (["Crow", "Wren", "Hawk", "Crowhawk"], []),
        (["k__A;g__Ba;s__Ba_ca"], ["k__A;g__Ba;s__", "k__A; f__Da", "f:Ea", "Unassigned"]),
        (["g__Ba", "g__Ca", "f__Da"], []),
        (["Tortora selvatica", "Passera mattugia", "Gazza marina", "Merlo", "Upupa", "Gufo"], []),
    ],
)
def test_labels_that_are_no_species(read, form, species, others):
    assert read(FORMS[form]([*species, *others]), visits=1).species == tuple(species)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "written",
    [
        "<i>{}</i>",
        "*{}*",
        "{}\x07",
        "\x1b[1m{}\x1b[0m",
        "\u202a{}",
        "{}_x000D_",
        "&lt;em&gt;{}&lt;/em&gt;",
    ],
)
def test_markup_makes_no_other_species(read, form, written):
    text = FORMS[form]([written.format(KNOWN[0]), *KNOWN])
    assert read(text, visits=None if form == "darwin-core" else 1).species == KNOWN


@pytest.mark.parametrize(
    ("names", "asked"),
    [
        (["Acer campestre E3", "Acer campestre E1", "Poa annua"], True),
        (["Fagus sylvatica (tree)", "Fagus sylvatica (herb)", "Poa annua"], True),
        (["Acecam_t1", "Acecam_hl", "Poaann_hl"], True),
        (["Lasius sp1", "Lasius sp2", "Myrmica sp1", "Myrmica sp2"], False),
        (["Lasius 1", "Lasius 2", "Myrmica 1", "Myrmica 2"], False),
        (["Ceratoz1", "Ceratoz3", "Oppiminu", "Galumna", "Brachy"], False),
    ],
)
def test_layers_are_told_from_morphospecies(save, names, asked):
    assert question_codes(save(FORMS["long"](names)), visits=1) == ["names-in-layers"] * asked


def test_a_first_word_is_asked_about_where_names_may_not_be_latin(save):
    names = ["Tortora selvatica", "Tortora", "Merlo", "Upupa"]
    survey = read_with_log(save(FORMS["long"](names)), ReadOptions(visits=1))[0]
    assert survey.warnings[0].readings["To leave them out"] == ("--rename", "Tortora=")


def test_zeros_of_unidentified_names_are_no_records(read):
    rows = [(site, 1, 1, 0) for site in "ABCDE"]
    assert read(table("site,visit,Poa annua,Carex spp.", rows)).detected == 1


USES = {"Lasius nigre": "Lasius niger", "Myrmica rubra": "", "Formica sp.": "Formica A"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "option",
    [
        {"names": table("Name,Use", USES.items())},
        {"names": USES},
        {"rename": ";".join(map("=".join, USES.items()))},
    ],
)
def test_a_table_of_names_merges_drops_and_keeps(read, form, option):
    text = FORMS[form]([*KNOWN, "Lasius nigre", "Formica sp."])
    survey = read(text, visits=None if form == "darwin-core" else 1, **option)
    assert (survey.species, survey.counts.tolist()) == (("Lasius niger", "Formica A"), [[1], [1]])


def test_a_table_of_names_serves_the_species_list_too(read):
    listed = ["Lasius vetus", "Myrmica rubra", "Ponera alia", "Ponera bona", "Ponera mala"]
    uses = "Lasius vetus=Lasius niger;Ponera alia=Ponera bona;Ponera mala="
    survey = read(FORMS["long"](KNOWN), visits=1, species_list=listed, rename=uses)
    assert list(survey.species_list) == [*KNOWN, "Ponera bona"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("old,new|a,b", "the columns 'name' and 'use'"), ("name,use|a,b|A,c", "row 3: 'A' has two")],
)
def test_a_faulty_table_of_names(refusal, text, message):
    assert message in refusal(FORMS["long"](KNOWN), visits=1, names=lines(text))


@pytest.mark.parametrize(
    ("header", "option"), [("site,visit,species,n", "--visits=1"), ("", "--abundance")]
)
def test_check_writes_the_table_of_names_to_edit(run_unseen, save, tmp_path, header, option):
    rows = [("Lasius niger", 2), ("Lasius nigre", 1), ("Formica sp.", 1), ("Myrmica rubra", 1)]
    placed = [("A", 1, *row) for row in rows] + [("B", 1, *rows[0])]
    path = save(table(header, placed) if header else table("species,count", rows))
    run_unseen("check", path, option, "--out", tmp_path / "out")
    written = (tmp_path / "out/names.csv").read_text()
    assert written.splitlines() == [
        "name,use,found,doubt",
        "Lasius nigre,Lasius nigre,1,like Lasius niger",
        "Formica sp.,,,",
        "Lasius niger,Lasius niger,2,",
        "Myrmica rubra,Myrmica rubra,1,",
    ]
    for use, species in (("Lasius nigre", 3), ("Lasius niger", 2), ("", 2)):
        names = save(written.replace(",Lasius nigre,", f",{use},"), "names.csv")
        result = json.loads(run_unseen("classic", path, option, "--names", names, "--json")[1])
        assert result["survey"]["species"] == species


def test_a_slip_in_another_group_is_asked_about(run_unseen, save):
    rows = "P,A,1,Lasius niger|P,B,1,Lasius niger|Q,C,1,Lasius nigre"
    path = save(lines(f"pond,site,visit,species|{rows}"))
    status, _, errors = run_unseen("compare", path, "--visits", "2", "--by", "pond")
    assert (status, "Lasius nigre=Lasius niger" in errors) == (2, True)


@pytest.mark.parametrize(("first", "size"), [("Ameisen", 3), ("Ponera coarctata", 4)])
def test_a_list_of_binomials_shows_whether_it_has_a_heading(read, first, size):
    listed = "\n".join([first, *KNOWN, "Formica rufa"])
    assert len(read(FORMS["long"](KNOWN), visits=1, species_list=listed).species_list) == size
