"""Darwin Core archives and GBIF's downloads, as specified. The data are made up."""

import re
import shutil

import pytest

from readers.layouts import codes, lines, said, totals
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.project.inputs import files_in
from unseen.readers.anything import read_anything
from unseen.readers.read import read_with_log

TERMS = "http://rs.tdwg.org/dwc/terms/"


def section(tag, kind, location, terms, skipped=1):
    fields = "".join(f'<field index="{at}" term="{TERMS}{term}"/>' for at, term in enumerate(terms))
    files = "".join(f"<location>{file}</location>" for file in location.split())
    link = "id" if tag == "core" else "coreid"
    return (
        f'<{tag} rowType="{kind}" ignoreHeaderLines="{skipped}"><files>{files}</files>'
        f'<{link} index="0"/>{fields}</{tag}>'
    )


def archive(*sections):
    return f'<archive xmlns="http://rs.tdwg.org/dwc/text/">{"".join(sections)}</archive>'


@pytest.mark.parametrize("zipped", [False, True])
def test_an_archive_with_extensions_a_preamble_and_subfolders(read, folder, zipped):
    meta = archive(
        section("extension", "http://rs.tdwg.org/eco/terms/Event", "eco.csv", ["eventID"]),
        section("core", f"{TERMS}Event", "./t/e.csv", ["eventID", "locationID"]),
        section("extension", f"{TERMS}Occurrence", "t/o.csv u/o.csv", ["x", "scientificName"], 2),
    )
    path = folder(
        {
            "meta.xml": meta,
            "eco.csv": "id|1",
            "t/e.csv": "id,where|1,P|2,P|3,Q",
            "t/o.csv": "# Made up|id,name|1,Bufo bufo",
            "u/o.csv": "Made up|id,name|2,Rana arvalis",
        }
    )
    assert len(files_in(str(path))) == 5
    assert totals(read(shutil.make_archive(path, "zip", path) if zipped else path)) == (2, 2, 3, 2)


def test_gbifs_archive_is_read_from_its_core(read, folder):
    terms = ["gbifID", "eventID", "locality", "eventDate", "scientificName"]
    meta = archive(
        section("core", f"{TERMS}Occurrence", "occurrence.txt", terms),
        section("extension", f"{TERMS}Occurrence", "verbatim.txt", terms),
    )
    rows = (
        "a,b,c,d,e|1,e1,P,2021-04-01,Bufo bufo|2,,P,2021-04-02,Bufo bufo|3,,Q,2021-04-02,Bufo bufo"
    )
    verbatim = rows.replace("Bufo bufo", "Common toad")
    survey = read(folder({"meta.xml": meta, "occurrence.txt": rows, "verbatim.txt": verbatim}))
    assert (survey.species, totals(survey)) == (("Bufo bufo",), (1, 2, 3, 3))


GBIF = lines(
    "gbifID;occurrenceID;species;taxonRank;scientificName;locality;eventDate;recordedBy;year"
    '|1;a;Bufotes viridis;SPECIES;Bufo viridis Laurenti, 1768;P;2021-04-01;"Team one;2021'
    "|2;b;Bufotes viridis;SPECIES;Bufotes viridis (Laurenti, 1768);P;2021-04-02T21:00;;2021"
    "|3;c;;GENUS;Hyla Laurenti;Q;2021-04-01;;2021"
    '|4;d;Rana arvalis;SUBSPECIES;Rana arvalis wolterstorffi;Q;2021-04-02;Team "two";2021'
    "|5;e;Rana dalmatina;SPECIES;Rana dalmatina;Q;2021-04;;2021"
    "|6;f;Rana dalmatina;SPECIES;Rana dalmatina;;2021-04-02;;2021"
).replace(";", "\t")


@pytest.mark.parametrize("first", ["gbifID", "id"])
def test_gbifs_simple_download(read, first):
    survey = read(GBIF.replace("gbifID", first))
    assert (survey.species, totals(survey)) == (("Bufotes viridis", "Rana arvalis"), (2, 2, 4, 3))
    assert "no single day as their date: survey.csv, row 6" in said(survey)
    assert "with no locality: survey.csv, row 7" in said(survey)


POINTS = ["Bufo bufo,2021-04-01,57.31,4", "Rana sp.,2021-04-01,56.82,3.94"]
POINTS += ["Bufo bufo,2021-04-02,57.310,4.0"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("link", ["occurrenceID", "eventID"])
def test_sites_that_have_only_coordinates_are_numbered(read, link, order):
    header = f"{link},scientificName,eventDate,decimalLatitude,decimalLongitude"
    rows = [f"57.31_4.00_{at},{row}" for at, row in enumerate(POINTS)][::order]
    survey = read(lines("|".join([header, *rows])))
    assert dict(zip(survey.sites, survey.visits, strict=True)) == {"unnamed 1": 1, "unnamed 2": 2}
    key = survey.site_key.set_index("site").drop(columns="name").astype(float).T.to_dict("list")
    assert key == {"unnamed 1": [56.82, 3.94], "unnamed 2": [57.31, 4]}
    shown = said(survey) + str(survey.visit_log.label) + str(survey.visit_log.covariates)
    assert "57.3" not in shown
    assert "56.8" not in shown


@pytest.mark.parametrize("place", ['"Yard (47.61, -122.33)"', "47°36'N 122°19'W"])
def test_a_place_that_is_named_by_its_coordinates_is_numbered(read, place):
    header = "Submission ID,Scientific Name,Location ID,Location,All Obs Reported"
    text = lines(f"{header}|S1,Pica pica,L1,{place},1|S2,Pica pica,L2,Km 2.50,1")
    assert read(text).site_key is None
    survey = read(text, columns="site=Location")
    assert (survey.sites, len(survey.site_key)) == (("unnamed 1", "Km 2.50"), 1)


@pytest.mark.parametrize(
    "text",
    [
        "site,visit,species|61.52 8.13,1,eel|60.11 9.47,1,eel|60.11 9.47,1,newt",
        "species,61.52 8.13,60.11 9.47|eel,1,1|newt,0,1",
        "site,eel,newt|61.52 8.13,1,0|60.11 9.47,1,1",
        "site,species,count|61.52 8.13,eel,4|60.11 9.47,eel,2|60.11 9.47,newt,1",
    ],
)
def test_any_tables_coordinates_are_numbered_and_keep_their_covariates(save, text):
    sites = save(lines("site,depth|61.52 8.13,5|59.99 7.25,6|60.11 9.47,7"), "sites.csv")
    options = ReadOptions(
        sites=sites, visits=None if "count" in text else 1, assume="sites-unsurveyed"
    )
    survey = read_anything(save(lines(text)), options, ClassicOptions())
    assert survey.site_table.loc[list(survey.sites), "depth"].tolist() == [5, 7]
    assert survey.site_key.set_index("site").loc[survey.sites[0], "latitude"] == "61.52"
    assert not re.search(r"\d\.\d\d", said(survey) + str(survey.site_table.index))


def test_no_cell_of_an_unused_column_is_quoted(read):
    rows = "P,1,Ida Voss,12,at Ida's|P,2,ida voss,14,|Q,1,Ida Voss,3,|Q,2,Ida Voss,Voss Farm,"
    visits = lines(f"site,visit,observer,house,date|{rows}")
    survey = read(lines("site,visit,species|P,1,eel|Q,2,eel"), visits=visits)
    assert not re.search("ida|voss", said(survey), re.IGNORECASE)
    assert set(survey.visit_log.covariates["observer"]) == {"Ida Voss"}


def test_an_identifier_is_unique_only_in_its_dataset(read):
    rows = "1,x,7,Bufo bufo|1,y,7,Bufo bufo|2,y,8,Bufo bufo"
    text = lines(f"eventID,datasetID,locationID,scientificName|{rows}")
    assert read(text).sites == ("7 (x)", "7 (y)", "8")
    assert read(text, columns="site=locationID").sites == ("7", "8")
    assert read(text.replace("locationID", "locality")).sites == ("7", "8")


@pytest.mark.parametrize(
    "text",
    [
        "eventDate,year,month,day|,2020,6,3|,2020,6,14|2020-06-14,2020,6,14",
        "day,month,year|3,6,2020|14,6,2020|14,06,2020",
        "eventDate|3 June 2020|14 June 2020 08:00|14 June 2020 09:30",
        "year|2020|2021|2021",
    ],
)
def test_any_form_of_date_tells_events_apart(read, text):
    header, *rows = text.split("|")
    rows = [f"eventID,locality,scientificName,{header}", *(f"1,P,Bufo bufo,{row}" for row in rows)]
    assert totals(read(lines("|".join(rows)))) == (1, 1, 2, 2)


@pytest.mark.parametrize(
    ("qualifier", "expected"),
    [
        *((doubt, ()) for doubt in ("cf.", "cf. palustris", "?")),
        *((sure, ("Viola palustris",)) for sure in ("", "NA", "s.l.", "cf. var. minor")),
        ("aff. palustris", ("Viola aff. palustris",)),
    ],
)
def test_a_qualifier_is_part_of_the_name(read, qualifier, expected):
    header = "eventID,locality,scientificName,identificationQualifier"
    survey = read(lines(f"{header}|1,P,Poa annua,|1,P,Viola palustris L.,{qualifier}"))
    assert survey.species[1:] == expected


@pytest.mark.parametrize("link", ["occurrenceID", "eventID"])
def test_a_status_that_is_not_known_is_no_detection(save, link):
    header = f"{link},locality,eventDate,scientificName,occurrenceStatus"
    rows = ["Poa annua,Présent", "Poa alpina,notDetected", "Poa nemoralis,", "Poa glauca,doubtful"]
    path = save(lines("|".join([header, *(f"1,P,2020-06-03,{row}" for row in rows)])))
    survey = read_with_log(path, ReadOptions())[0]
    assert survey.species == ("Poa annua", "Poa nemoralis")
    assert "status-unknown" in codes(survey)


def test_an_event_id_that_comes_again_elsewhere(read):
    rows = "1,P,2021-04-01,Bufo bufo|1,,,Hyla arborea"
    rows += "|1,Q,2021-04-01,Bufo bufo|1,Q,2021-05-01,Bufo bufo"
    assert totals(read(lines(f"eventID,locality,eventDate,scientificName|{rows}"))) == (2, 2, 3, 4)


@pytest.mark.parametrize(
    ("span", "visits"),
    [("2021-04-01T06:00/2021-04-20T09:00", 2), ("2021-04-01/20", 2), ("2021-04-01T06:00/09:00", 1)],
)
def test_undated_children_are_one_visit_only_within_a_day(read, span, visits):
    events = lines(f"eventID,parentEventID,locality,eventDate|p,,P,{span}|a,p,,|b,p,,")
    assert totals(read(lines("eventID,scientificName|a,Bufo bufo"), visits=events))[2] == visits


@pytest.mark.parametrize(("unit", "total"), [("individuals", [9]), ("% cover", None)])
def test_a_quantity_of_individuals(read, unit, total):
    header = "eventID,locality,scientificName,individualCount,organismQuantity,organismQuantityType"
    survey = read(lines(f"{header}|a,P,Bufo bufo,,5,{unit}|b,P,Bufo bufo,4,,|c,P,Hyla arborea,,0,"))
    assert (None if survey.individuals is None else survey.individuals.tolist()) == total
    assert totals(survey) == (1, 1, 3, 2)
