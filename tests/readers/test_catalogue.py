"""The contract of a format. A new one needs a sample here."""

import pytest

from unseen.options.read import LAYOUTS, ReadOptions
from unseen.readers.files.grid import read_grid
from unseen.readers.formats.catalogue import FORMATS, recognised
from unseen.readers.read import read_survey

# Each holds one made-up survey: two sites, two visits to each, and three detections of two species.
_DAYS = "A,2021-05-01,Pica pica\nA,2021-05-02,Pica pica\nB,2021-05-02,Parus major\n"
_VISITS = "site,date\nA,2021-05-01\nA,2021-05-02\nB,2021-05-01\nB,2021-05-02\n"
_PERIODS = (
    "A,2021-05-01T00:00:00Z,2021-05-02T20:00:00Z\nB,2021-05-01T00:00:00Z,2021-05-02T20:00:00Z\n"
)
SAMPLES = {
    "species-by-site": ("species,A,B\nPica pica,2,0\nParus major,0,1\n", "site,visits\nA,2\nB,2\n"),
    "site-by-species": ("site,Pica pica,Parus major\nA,2,0\nB,0,1\n", "site,visits\nA,2\nB,2\n"),
    "wide": ("species,site,y1,y2\nPica pica,A,1,1\nPica pica,B,0,0\nParus major,B,0,1\n", None),
    "long": (f"site,date,species\n{_DAYS}", _VISITS),
    "camtrapr": (
        f"Station,DateTimeOriginal,Species\n{_DAYS}",
        f"Station,Setup_date,Retrieval_date\n{_PERIODS}",
    ),
    "camtrap-dp": (
        "deploymentID,eventStart,scientificName\n" + _DAYS.replace(",P", "T12:00:00Z,P"),
        f"deploymentID,deploymentStart,deploymentEnd\n{_PERIODS}",
    ),
    "darwin-core": (
        "eventID,scientificName\ne1,Pica pica\ne2,Pica pica\ne4,Parus major\n",
        "eventID,locationID\ne1,A\ne2,A\ne3,B\ne4,B\n",
    ),
    "ebird": (
        "SAMPLING EVENT IDENTIFIER,SCIENTIFIC NAME\nS1,Pica pica\nS2,Pica pica\nS4,Parus major\n",
        "SAMPLING EVENT IDENTIFIER,LOCALITY ID,ALL SPECIES REPORTED\n"
        "S1,A,1\nS2,A,1\nS3,B,1\nS4,B,1\n",
    ),
    "my-ebird": (
        "Submission ID,Scientific Name,Location ID,All Obs Reported\n"
        "S1,Pica pica,A,1\nS2,Pica pica,A,1\nS3,Larus sp.,B,1\nS4,Parus major,B,1\n",
        None,
    ),
    "wildlife-insights": (
        "image_id,deployment_id,timestamp,genus,species\n"
        "1,A,2021-05-01,Pica,pica\n2,A,2021-05-02,Pica,pica\n3,B,2021-05-02,Parus,major\n",
        "deployment_id,start_date,end_date,placename\n" + _PERIODS.replace("Z\n", "Z,\n"),
    ),
    "birdnet": (
        "Start (s),Scientific name,Confidence,File\n0,Pica pica,0.9,A_20210501_0500.wav\n"
        "3,Pica pica,0.8,A_20210502_0500.wav\n0,Parus major,0.9,B_20210502_0500.wav\n",
        _VISITS,
    ),
}


def test_the_option_names_every_format():
    assert set(LAYOUTS) == set(FORMATS)


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_is_recognised_and_read_alone_or_in_a_folder(tmp_path, name):
    records, visits = tmp_path / "first.csv", tmp_path / "second.csv"
    records.write_text(SAMPLES[name][0])
    if SAMPLES[name][1]:
        visits.write_text(SAMPLES[name][1])
    assert recognised(read_grid(records)).name == name
    given = visits if visits.exists() else None
    surveys = [
        read_survey(records, ReadOptions(visits=given, layout=layout)) for layout in (None, name)
    ]
    for survey in surveys + ([read_survey(tmp_path)] if FORMATS[name].has_records else []):
        assert survey.totals() == {"species": 2, "sites": 2, "visits": 4, "detections": 3}
