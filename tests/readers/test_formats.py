"""The published formats, on made-up surveys."""

import gzip
import zipfile

import pytest

from readers.layouts import said, totals

CAMERAS = """
    Station,Camera,Setup_date,Retrieval_date,Problem1_from,Problem1_to
    A,left,2021-05-01 14:00,2021-05-04 09:00,2021-05-03,2021-05-04
    A,right,2021-05-02 10:00,2021-05-03 09:00,,
"""
PHOTOS = """
    Station,Camera,Species,DateTimeOriginal
    A,left,fox,2021-05-01
    A,left,hare,2021-04-30 23:59:00
    A,left,stoat,2021-05-03 08:00:00
    A,right,fox,2021-05-03 08:00:00
"""


def test_a_record_counts_only_on_its_cameras_working_days(read):
    survey = read(PHOTOS, visits=CAMERAS)
    assert (survey.species, totals(survey)) == (("fox",), (1, 1, 3, 2))
    assert "2 records outside the camera's working days: survey.csv, rows 3–4" in said(survey)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2021-05-04 09:00", "2021-04-04", "row 2, column 'Retrieval_date': This end is before"),
        ("2021-05-04 09:00", "", "row 2: This deployment has records, but no start or no end"),
        ("2021-05-03,2021-05-04", "2021-05-03,", "row 2, column 'Problem1_to'"),
        ("2021-05-04 09:00", "2201-05-04", "row 2, column 'Retrieval_date': This end is over 30"),
        ("A,right", "A,other", "row 5, column 'Camera'"),
    ],
)
def test_faulty_camera_tables(refusal, old, new, message):
    assert message in refusal(PHOTOS, visits=CAMERAS.replace(old, new))


def test_camtrap_dp(read, refusal):
    deployments = """
        deploymentID,locationID,deploymentStart,deploymentEnd
        d1,pond,2021-05-01T20:00:00-05:00,2021-05-02T12:00:00-05:00
        d2,pond,2021-05-02T12:00:00-05:00,2021-05-03T12:00:00-05:00
    """
    observations = """
        deploymentID,eventStart,observationLevel,observationType,scientificName,count
        d1,2021-05-02T03:00:00Z,event,animal,Vulpes vulpes crucigera,2
        d1,2021-05-02T03:00:00Z,media,animal,Vulpes vulpes,2
        d1,2021-05-02T15:00:00Z,event,animal,Mustela,1
        d2,2021-05-02T19:00:00Z,event,human,Homo sapiens,1
        d2,2021-05-04T19:00:00Z,event,animal,Meles meles,1
    """
    survey = read(observations, visits=deployments)
    assert (survey.species, totals(survey)) == (("Vulpes vulpes",), (1, 1, 3, 1))
    assert survey.visit_log.label[survey.visit_log.detections[0, 1]] == "2021-05-01"
    assert survey.individuals.tolist() == [2]
    assert "whole folder" in refusal(observations)


META = """<archive xmlns="http://rs.tdwg.org/dwc/text/">
  <core rowType="http://rs.tdwg.org/dwc/terms/Event" fieldsTerminatedBy="\\t" fieldsEnclosedBy="">
    <files><location>a.txt</location></files>
    <id index="0"/>
    <field index="0" term="http://rs.tdwg.org/dwc/terms/eventID"/>
    <field index="1" term="http://rs.tdwg.org/dwc/terms/parentEventID"/>
    <field index="2" term="http://rs.tdwg.org/dwc/terms/locationID"/>
    <field index="3" term="http://rs.tdwg.org/dwc/terms/eventDate"/>
  </core>
  <extension rowType="http://rs.tdwg.org/dwc/terms/Occurrence" ignoreHeaderLines="1"
      encoding="ISO-8859-1">
    <files><location>b.txt</location></files>
    <coreid index="0"/>
    <field index="1" term="http://rs.tdwg.org/dwc/terms/scientificName"/>
    <field index="2" term="http://rs.tdwg.org/dwc/terms/occurrenceStatus" default="absent"/>
  </extension>
</archive>"""
EVENTS = (
    'season\t\t"Fen\t2021-05-01/2021-06-30\n'
    "may\tseason\t\t2021-05-01\nmay-1\tmay\t\t\nmay-2\tmay\t\t2021-05-01T10:00\n"
    "june\tseason\t\t2021-06-01\n"
)
OCCURRENCES = (
    'event,name,status\nmay-1,"Carabus (Megodontus) violaceus Fallén, 1823",present\n'
    "may-2,Carabus violaceus,present\njune,Carabus nitens,\njune,Amara Bonelli 1810,present\n"
)


def darwin_core_archive(path, meta=META):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("dwca/meta.xml", meta)
        archive.writestr("dwca/a.txt", EVENTS)
        archive.writestr("dwca/b.txt", OCCURRENCES.encode("latin-1"))
    return path


def test_a_darwin_core_archive_with_child_events(read, tmp_path):
    survey = read(darwin_core_archive(tmp_path / "beetles.zip"))
    assert (survey.species, survey.sites) == (("Carabus violaceus",), ('"Fen',))
    assert (survey.visit_log.label, survey.counts.tolist()) == (("may", "june"), [[1]])
    assert survey.warnings == ()


@pytest.mark.parametrize(
    ("meta", "message"),
    [
        (META.replace("b.txt", "../other.txt"), "is not here"),
        (META[:-5], "not a valid meta.xml"),
        ('<!DOCTYPE a [<!ENTITY x "y">]>' + META, "entities"),
        (META.replace('index="3"', 'index="9"'), "fewer columns"),
    ],
)
def test_faulty_metadata(refusal, save, tmp_path, meta, message):
    save(OCCURRENCES, "other.txt")
    assert message in refusal(darwin_core_archive(tmp_path / "beetles.zip", meta))


def test_occurrences_alone_are_read_with_a_note(read):
    header = "occurrenceID,scientificName,locality,eventDate"
    rows = ["1,Amara aenea,Fen,2021-05-01", "2,Amara aenea (De Geer),Fen,2021-05-02"]
    for table in ([header, *rows], [f"{header},eventID", f"{rows[0]},a", f"{rows[1]},b"]):
        survey = read("\n".join(table))
        assert totals(survey) == (1, 1, 2, 2)
        assert "can't be known" in said(survey)


def test_parent_events_can_be_the_sites_but_not_a_circle(read, refusal):
    occurrences = "eventID,scientificName\n1,Amara aenea\n"
    assert read(occurrences, visits="eventID,parentEventID\n1,A\n2,A\n3,B\n").sites == ("A", "B")
    assert "circle" in refusal(occurrences, visits="eventID,parentEventID\n1,2\n2,1\n")


CHECKLISTS = {
    "S1": "L1|2021-05-01|30|1|G1",
    "S2": "L1|2021-05-01|30|1|G1",
    "S3": "L1|2021-05-02|45|1|",
    "S4": "L2|2021-05-02|10|0|",
    "S5": "L3|2021-05-03|20|1|",
}


def ebird_folder(save, last_count):
    about = "LOCALITY ID|OBSERVATION DATE|DURATION MINUTES|ALL SPECIES REPORTED|GROUP IDENTIFIER"
    about = f"SAMPLING EVENT IDENTIFIER|{about}"
    sightings = [
        ("S1", "issf|Setophaga coronata|3|1"),
        ("S1", "issf|Setophaga coronata|2|1"),
        ("S2", "species|Setophaga coronata|4|1"),
        ("S2", "spuh|Larus sp.|1|1"),
        ("S3", "slash|Aythya marila/affinis|1|1"),
        ("S3", "species|Bubo scandiacus|1|0"),
        ("S4", "species|Sitta canadensis|1|1"),
        ("S3", f"species|Turdus migratorius|{last_count}|1"),
    ]
    data = [f"CATEGORY|SCIENTIFIC NAME|OBSERVATION COUNT|APPROVED|{about}|SPECIES COMMENTS|"]
    data += [f'{what}|{name}|{CHECKLISTS[name]}|"unpaired|' for name, what in sightings]
    sampling = [about, *(f"{name}|{details}" for name, details in CHECKLISTS.items())]
    save("Terms of use.\n", "ebd/terms_of_use.txt")
    save(gzip.compress("\n".join(sampling).replace("|", "\t").encode()), "ebd/sampling.txt.gz")
    return save("\n".join(data).replace("|", "\t"), "ebd/ebd.txt").parent


def test_ebird(read, save):
    survey = read(ebird_folder(save, "7"))
    assert survey.species == ("Setophaga coronata", "Turdus migratorius")
    assert (survey.sites, survey.visit_log.label) == (("L1", "L3"), ("G1", "S3", "S5"))
    assert (survey.counts.tolist(), survey.individuals.tolist()) == ([[1, 0], [1, 0]], [5, 7])
    assert survey.visit_log.covariates["duration_minutes"].tolist() == [30, 45, 20]


def test_ebirds_x_is_a_detection_with_no_count(read, save):
    survey = read(ebird_folder(save, "X"))
    assert (totals(survey), survey.individuals) == ((2, 2, 3, 2), None)


def test_a_folder_with_two_surveys_is_not_guessed_at(refusal, save):
    for name in ("spring", "autumn"):
        path = save("site,visit,species\nA,1,wren\n", f"both/{name}.csv")
    assert "'autumn.csv', 'spring.csv'" in refusal(path.parent)
