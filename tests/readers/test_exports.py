"""What portals and programs export, as their specifications describe it. The data are made up."""

import re
import shutil

import pytest

from readers.layouts import codes, lines, said, table, totals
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


DEPLOYMENTS = lines(
    "deploymentID,locationID,locationName,deploymentStart,deploymentEnd"
    "|a,L,Pond,2021-05-01T10:00:00Z,2021-05-02T10:00:00Z"
    "|b,,Pond,2021-05-03T10:00:00Z,2021-05-04T10:00:00Z"
    "|c,,,2021-05-01T10:00:00Z,2021-05-02T10:00:00Z"
)


def test_a_locations_name_is_one_site_only_at_one_place(read):
    places = {"a": "51.1000,4.2000", "b": "51.1002,4.2001", "c": "51.3,4.9"}
    rows = (f"{name},,Ford,{place},2021-05-01,2021-05-02" for name, place in places.items())
    header = "deploymentID,locationID,locationName,latitude,longitude,deploymentStart,deploymentEnd"
    deployments = lines("|".join([header, *rows]))
    records = lines("deploymentID,eventStart,scientificName|c,2021-05-01,Lutra lutra")
    survey = read(records, visits=deployments)
    assert (survey.sites, survey.counts.tolist()) == (("Ford", "Ford (place 2)"), [[0, 1]])
    assert "--columns site=locationName" in said(survey)
    assert read(records, visits=deployments, columns="site=locationName").sites == ("Ford",)


def test_a_classifiers_rejected_guesses_and_a_blank_location(read):
    header = "deploymentID,eventStart,eventID,mediaID,observationLevel,observationType"
    header += ",scientificName,classificationMethod,classificationProbability"
    rows = [
        "e1,,event,animal,Martes martes,human,",
        "e1,m1,media,animal,Martes foina,machine,0.8",
        "e2,m2,media,animal,Lutra lutra,machine,0.9",
        "e2,m2,media,animal,Castor fiber,machine,0.1",
        "e3,m3,media,blank,,human,",
        "e3,m3,media,animal,Ursus arctos,machine,0.9",
        "e4,,event,unclassified,Alces alces,machine,0.9",
    ]
    text = lines("|".join([header, *(f"a,2021-05-01T12:00:00Z,{row}" for row in rows)]))
    survey = read(text, visits=DEPLOYMENTS)
    assert (survey.species, codes(survey)) == (("Martes martes", "Lutra lutra"), [])
    assert (survey.sites, survey.visits.tolist()) == (("L", "Pond", "c"), [2, 2, 2])


@pytest.mark.parametrize(
    ("guess", "overruled"),
    [
        ("a,12:00:00,,media", True),
        ("a,12:00:30,,media", True),
        ("a,12:00:30,e9,event", True),
        ("a,12:05:00,,media", False),
        ("c,12:00:00,,media", False),
    ],
)
def test_a_person_overrules_a_classifier_at_the_same_place_and_time(read, guess, overruled):
    header = "deploymentID,eventStart,eventID,observationLevel,eventEnd,scientificName"
    day = "2021-05-01T"
    guess = re.sub(r"(\d\d:[\d:]+)", rf"{day}\1Z", guess)
    rows = f"{guess},,Martes foina,machine|a,{day}12:00:00Z,,event,{day}12:01:00Z,Lutra lutra,human"
    survey = read(lines(f"{header},classificationMethod|{rows}"), visits=DEPLOYMENTS)
    assert ("Martes foina" not in survey.species) == overruled


def test_a_name_is_not_another_deployments_identifier(read):
    text = lines("deploymentID,eventStart,scientificName|a,2021-05-01T12:00:00Z,Lutra lutra")
    survey = read(text, visits=DEPLOYMENTS.replace(",L,", ",Pond,"))
    assert survey.sites == ("Pond", "Pond (no locationID)", "c")


@pytest.mark.parametrize("lost", ["P,2021-05-04,", "Q,2021-05-01,NA", "Q,,"])
def test_a_lost_camera_is_left_out_unless_it_has_records(read, refusal, lost):
    cameras = lines(f"site,start,end|P,2021-05-01,2021-05-03|{lost}")
    photos = lines("site,date,species|P,2021-05-02,fox")
    assert totals(read(photos, visits=cameras)) == (1, 1, 3, 1)
    assert "row 3: This deployment has" in refusal(
        f"{photos}{lost[0]},2021-05-05,fox\n", visits=cameras
    )


@pytest.mark.parametrize(
    ("problem", "days"),
    [
        ("2021-05-02 21:00,2021-05-03 05:00", 5),
        ("2021-05-02 21:00,2021-05-04 05:00", 4),
        ("2021-05-02 21:00,2021-05-05 09:00", 2),
        ("2021-05-02 00:00,2021-05-03 00:00", 3),
        ("2021-05-02 21:00,2021-05-03", 4),
    ],
)
def test_an_outage_takes_only_the_days_that_it_fills(read, problem, days):
    header = "Station,Setup_date,Retrieval_date,Problem1_from,Problem1_to"
    cameras = lines(f"{header}|P,2021-05-01 09:00,2021-05-05 09:00,{problem}")
    photos = lines("Station,Species,DateTimeOriginal|P,fox,2021-05-01 12:00")
    assert totals(read(photos, visits=cameras))[2] == days


PLACES = "deployment_id,placename,start_date,end_date" + "|d1,Ford,2022-01-01,2022-01-03" * 2
PLACES += "|d2,Ford,2022-01-04,2022-01-05|d3,Pass,2022-01-01,2022-01-02"


def test_wildlife_insights(read, refusal, folder):
    header = "deployment_id,image_id,location,is_blank,genus,species,timestamp"
    files = {
        "deployments.csv": PLACES,
        "cameras.csv": "camera_id,make|1,x",
        "images_1.csv": f"{header}|d1,1,gs://1,0,Lynx,rufus,2022-01-02|d3,2,gs://2,1,,,2022-01-02",
        "images_2.csv": f"{header}|d2,3,gs://3,0,Lynx,rufus,2022-01-04|d2,4,gs://4,0,Homo,sapiens,"
        "2022-01-04|d3,5,gs://5,0,No CV Result,No CV Result,2022-01-01|d3,6,gs://6,0,Lepus,,2022-01-01",
    }
    survey = read(path := folder(files))
    assert (survey.sites, totals(survey)) == (("Ford", "Pass"), (1, 2, 7, 2))
    assert "whole folder" in refusal(path / "images_1.csv")
    header = "deployment_id,sequence_id,genus,species,start_time,end_time,group_size"
    files["sequences.csv"] = f"{header}|d3,1,Canis,latrans,2022-01-01 03:00,2022-01-01 03:01,3"
    survey = read(folder(files))
    assert (survey.species, survey.individuals.tolist()) == (("Canis latrans",), [3])


def test_each_project_of_wildlife_insights_has_its_own_names_and_type(read, folder):
    start = "project_id,deployment_id,genus,species"
    files = {
        "deployments.csv": "project_id,deployment_id,placename,start_date,end_date"
        "|7,d1,Ford,2022-01-01,2022-01-02|8,d1,Ford,2022-03-01,2022-03-03",
        "sequences.csv": f"{start},sequence_id,start_time,group_size"
        "|7,d1,Sus,scrofa,1,2022-01-01,3",
        "images_7.csv": f"{start},image_id,timestamp|7,d1,Sus,barbatus,1,2022-01-01",
        "images_8.csv": f"{start},image_id,timestamp|8,d1,Canis,lupus familiaris,2,2022-03-02"
        "|8,d1,Unknown,Unknown,3,2022-03-02|8,d1,No CV Result,No CV Result,4,2022-03-02",
    }
    survey = read(folder(files))
    assert (survey.sites, survey.visits.tolist()) == (("Ford (7)", "Ford (8)"), [2, 3])
    assert (survey.species, survey.individuals) == (("Sus scrofa", "Canis lupus familiaris"), None)


def test_my_ebirds_hybrids_and_domestic_types_are_no_species(read):
    names = [
        "Anas platyrhynchos",
        "Anas platyrhynchos x rubripes",
        "Anas platyrhynchos x Mareca strepera",
        "Anas platyrhynchos (Domestic type)",
        "Anser anser (Domestic type) x Branta canadensis",
        "Junco hyemalis hyemalis x Zonotrichia albicollis",
        "Cairina moschata (Domestic type)",
        "Anser sp. (Domestic type)",
        "Aythya marila/affinis",
        "Columba livia (Feral Pigeon)",
        "Colaptes auratus luteus x cafer",
    ]
    rows = [("S1", name, "L1", 1) for name in names]
    survey = read(table("Submission ID,Scientific Name,Location ID,All Obs Reported", rows))
    assert survey.species == ("Anas platyrhynchos", "Columba livia", "Colaptes auratus")


def test_my_ebird_data(read):
    header = "Submission ID,Scientific Name,Count,Location ID,Location,Date,Protocol"
    rows = [
        "S1,Junco hyemalis hyemalis/carolinensis,2,L1,Yard,2022-01-01,eBird - Stationary Count,1,",
        "S2,Junco hyemalis [oreganus Group],1,L1,Yard,2022-01-01,eBird - Traveling Count,1,2.5",
        "S2,Buteo sp.,1,L1,Yard,2022-01-01,eBird - Traveling Count,1,2.5",
        "S3,Strix varia,1,L2,Road,2022-01-02,eBird - Casual Observation,0,",
    ]
    text = lines("|".join([f"{header},All Obs Reported,Distance Traveled (km)", *rows]))
    survey = read(text)
    assert (survey.species, totals(survey)) == (("Junco hyemalis",), (1, 1, 2, 2))
    assert survey.visit_log.covariates["effort_distance_km"].tolist() == [0, 2.5]
    assert totals(read(text, where="Distance Traveled (km)>1"))[2] == 1


def test_auks_shared_checklists_and_escapees(read):
    lists = "sampling_event_identifier,group_identifier,locality_id,all_species_reported"
    lists += '|"S8,S9",G4,L1,TRUE|S7,NA,L1,TRUE'
    rows = 'S9,Pica pica,|"S8,S9",Crex crex,N|S7,Pavo cristatus,X'
    survey = read(
        lines(f"sampling_event_identifier,scientific_name,exotic_code|{rows}"), visits=lines(lists)
    )
    assert (survey.species, totals(survey)) == (("Pica pica", "Crex crex"), (2, 1, 2, 2))
    assert "escapees" in said(survey)


CSV = "Start (s),End (s),Scientific name,Common name,Confidence"
RAVEN = "Selection\tBegin Time (s)\tCommon Name\tSpecies Code\tConfidence\tBegin Path"


@pytest.mark.parametrize("start", ["{0}/Data/", "all/{0}_"])
def test_birdnets_tables_for_each_recording(read, check, folder, start):
    results = {
        ("R1", "20230601_050000"): "|0,3,Pica pica,Magpie,0.9|3,6,Crex crex,Corn Crake,0.0",
        ("R1", "20230601_060000"): "|0,3,Pica pica,Magpie,0.8",
        ("R1", "20230602_050000"): "|0,3,Engine,Engine,0.9",
        ("R2", "20230601_050000"): "",
    }
    files = {
        f"{start.format(site)}{time}.BirdNET.results.csv": CSV + rows
        for (site, time), rows in results.items()
    }
    path = folder({"BirdNET_analysis_params.csv": "Segment length|3", **files})
    assert (totals(check(path)), codes(check(path))) == ((2, 2, 3, 2), ["no-threshold"])
    survey = read(path, where="confidence>=0.5")
    assert (survey.sites, totals(survey), survey.warnings) == (("R1", "R2"), (1, 2, 3, 1), ())


@pytest.mark.parametrize(
    ("path", "sites"),
    [
        ("x/K2024-0{0}_2023060{1}_050000", ("K2024-01", "K2024-02")),
        ("x/S2020010{0}_2023060{1}_050000", ("S20200101", "S20200102")),
        ("x/R{0}_2023-06-0{1}_05-00-00", ("R1", "R2")),
        ("R{0}/wav/out/2023060{1}_050000", ("R1", "R2")),
        ("R{0}/2023060{1}/050000", ("R1", "R2")),
    ],
)
def test_birdnets_sites_and_days_beside_other_tables(read, folder, path, sites):
    names = (path.format(site, day) for site in (1, 2) for day in (1, 2))
    files = {f"{name}.BirdNET.results.csv": f"{CSV}|0,3,Pica pica,Magpie,0.9" for name in names}
    survey = read(folder(files | {"species_list.txt": "Pica pica_Magpie", "notes.csv": "a,b|1,2"}))
    assert (survey.sites, survey.visit_log.label) == (sites, ("2023-06-01", "2023-06-02") * 2)


@pytest.mark.parametrize(
    "text",
    [
        f"{CSV}|0,3,Pica pica,Pie,0.9|0,3,Chainsaw,Chainsaw,0.9|0,3,Bird_vocalization,x,0.9",
        f"{RAVEN}|1;0;Pie;eurmag1;0.9;|2;0;Chien;dogdog;0.9;|3;0;Sirène;Siren_Siren;0.9;",
    ],
)
def test_birdnets_sounds_in_any_language_or_model(read, text):
    assert read(lines(text).replace(";", "\t")).detected == 1


def test_birdnets_tables_of_two_kinds_are_named(read, refusal, folder):
    files = {
        "P_20230601.BirdNET.results.csv": f"{CSV}|0,3,Pica pica,Magpie,0.9",
        "P_20230601.BirdNET.selection.table.txt": RAVEN,
    }
    assert read(folder(files)).detected == 1
    files = {"Q_20230601.BirdNET.results.csv": CSV, "R_20230601.BirdNET.selection.table.txt": RAVEN}
    assert "another kind of result table" in refusal(folder(files))


def test_birdnets_combined_table(read):
    rows = [
        r"1;0;Magpie;x;0.9;D:\fen\S4_20230601_0500.wav",
        r"2;0;nocall;x;1;D:\bog\S4_20230602_0500.wav",
    ]
    text = lines("|".join([RAVEN, *rows])).replace(";", "\t")
    assert totals(read(text, visits=2)) == (1, 1, 2, 1)
    assert read(text, visits=1, columns="site=folder").sites == ("fen", "bog")


def test_a_stationary_count_has_no_distance(read):
    header = "SAMPLING EVENT IDENTIFIER,LOCALITY ID,ALL SPECIES REPORTED,SCIENTIFIC NAME"
    rows = "S1,L,1,Pica pica,Stationary,|S2,L,1,Pica pica,Traveling,2|S3,L,1,Pica pica,Historical,"
    survey = read(lines(f"{header},PROTOCOL TYPE,EFFORT DISTANCE KM|{rows}"))
    assert survey.visit_log.covariates["effort_distance_km"].fillna(-1).tolist() == [0, 2, -1]


@pytest.mark.parametrize(("who", "expected"), [("Computer vision", ["no-threshold"]), ("me", [])])
def test_a_score_counts_only_where_no_person_checked(check, who, expected):
    header = "deployment_id,image_id,genus,species,timestamp,identified_by,cv_confidence"
    images = lines(f"{header}|d1,1,Lynx,rufus,2022-01-02,{who},0.3")
    assert codes(check(images, visits=lines(PLACES))) == expected
