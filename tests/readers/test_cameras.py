"""Camtrap DP, camtrapR and Wildlife Insights, as specified. The data are made up."""

import re

import pytest

from readers.layouts import codes, lines, said, totals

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


@pytest.mark.parametrize(("who", "expected"), [("Computer vision", ["no-threshold"]), ("me", [])])
def test_a_score_counts_only_where_no_person_checked(check, who, expected):
    header = "deployment_id,image_id,genus,species,timestamp,identified_by,cv_confidence"
    images = lines(f"{header}|d1,1,Lynx,rufus,2022-01-02,{who},0.3")
    assert codes(check(images, visits=lines(PLACES))) == expected
