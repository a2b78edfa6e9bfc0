"""Each question stops an estimate, and pasting its options gives the reading that it promised."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import unseen
from readers.layouts import lines, table
from unseen.core.questions import AmbiguousInput
from unseen.model.coordinates import Coordinates

FILES = {
    "abundances": "site,species,abundance|A,eel,2|A,newt,1|B,eel,2",
    "shade": "site,visit,eel,newt,canopy|A,1,1,0,1|A,2,0,1,0|B,1,1,1,1",
    "vu": "site,visit,species,vu|A,1,eel,0|A,1,newt,1|B,1,toad,1",
    "words": "site,visit,species,Befund|A,1,eel,da|A,1,newt,weg|A,2,eel,da|A,2,newt,weg"
    "|B,1,eel,weg|B,1,newt,da|B,2,eel,da|B,2,newt,weg",
    "incidence": "9|3|1|1",
    "plots": "site,visit,species|Plot 1,1,eel|plot_01,2,eel",
    "bats": "site,date,time,species|A,2022-06-01,23:10,pip|A,2022-06-02,01:30,pip"
    "|A,2022-06-05,22:00,noctule",
    "presences": "species,A,B|eel,1,0|newt,1,1",
    "tally": "species,Stück,Gewicht|eel,2,1|newt,1,2|eel,1,4",
    "scores": "site,visit,species,p|A,1,eel,0.3|A,2,newt,0.9",
    "controls": "species,A,B,NTC_1|eel,1,0,0|newt,1,1,0|cod,0,0,1",
    "repeats": "species,P_1,P_2,Q_1,Q_2|eel,1,0,0,1|newt,0,1,1,1",
    "traits": "species,grams,A,B|eel,310.5,1,0|newt,4,0,1|cod,900,1,1",
    "ones": "species,A,B,C|" + "|".join(f"bird {n},1,0,1" for n in range(10)),
    "bare": ",Fen,Moor,Wood|wren,1,0,1|owl,0,1,1",
    "sums": "site,eel,newt,Alle|A,1,0,1|B,1,1,2|C,0,1,1",
    "nested": "the wood,plot,visit,species,present|up,1,1,eel,1|up,1,2,eel,0"
    "|down,1,1,eel,0|down,1,2,eel,1",
    "points": "route,stop,visit,species|A,1,1,eel|A,2,1,eel|B,1,2,eel|B,2,2,eel",
    "numbered": "Nummer,Parus major,Pica pica|7,1,0|3,0,1|5,1,1",
    "images": "location,trap,date,species|"
    + "|".join(f"{n}.jpg,{'PQ'[n % 2]},2021-05-0{n},eel" for n in range(1, 7)),
    "records": "site,visit,species|A,1,eel|B,2,newt",
    "sites": "site,height|A,1|B,2|C,3",
    "codes": "site,WOTH,RAIN,OVEN|A,1,0,1|B,0,1,1",
    "pairs": "a,b|1,20|2,7|3,4",
    "odd": "site,visit,species|A,1,eel|A,2,eel|A,3,eel|A,extra,newt",
    "spanning": "site,visit,date,species|A,1,2021-05-01,eel|A,1,2021-05-09,newt|A,2,2021-06-01,eel",
    "sparse": "site,visit,species|"
    + "|".join(f"S{n},{v},eel" for n in range(8) for v in range(1 + n % 2)),
    "blanks": "species,site,y1,y2|eel,A,1,|eel,B,0,1",
    "slips": "site,visit,species|A,1,Rana arvalis|A,2,Rana arvalis|B,1,Rana arvallis",
    "layers": "site,Acecam1,AcecamJ,Poaann1|A,1,1,0|B,0,1,1",
    "mixed": "site,visit,species|A,1,Bufo bufo|A,1,Rana arvalis|A,1,Newt",
    "authors": "eventID,locality,scientificName|1,A,Bufo bufo|1,A,Rana Linnaeus",
    "sedges": "site,visit,species|A,1,Poa annua|" + "|".join(f"{s},1,Carex spp." for s in "ABCD"),
    "short": "Fen,Moor,Wood|Parus major,1,0,|Pica pica,2,1,",
    "list": "toad|eel|newt",
    "statuses": "eventID,locality,scientificName,occurrenceStatus|1,A,Bufo bufo,present"
    "|1,A,Rana arvalis,vielleicht",
    "ponds/A.csv": "visit,species|1,eel|2,newt",
    "ponds/B.csv": "visit,species",
    "flagged/deployments.csv": "deploymentID,deploymentStart,deploymentEnd,timestampIssues"
    "|a,2021-05-01,2021-05-02,0|b,2021-05-01,2021-05-03,1",
    "flagged/observations.csv": "deploymentID,eventStart,scientificName"
    "|a,2021-05-01,Lutra lutra|b,2021-05-01,Castor fiber",
    "stolen/deployments.csv": "deployment_id,placename,start_date,end_date,camera_functioning"
    "|a,P,2021-05-01,2021-05-02,Camera Functioning|b,Q,2021-05-01,2021-05-30,Vandalism",
    "stolen/images.csv": "deployment_id,image_id,genus,species,timestamp|a,1,Lynx,lynx,2021-05-01",
    "combined": "Start (s),Scientific name,Confidence,File"
    "|0,Pica pica,0.9,P_20230601_0500.wav|0,Pica pica,0.9,P_20230602_0500.wav"
    "|0,Pica pica,0.9,Q_20230602_0500.wav",
    "histories/wren.csv": "Fen,0,1|Bog,1,1|Moor,0,0",
    "histories/owl.csv": "Fen,1,0|Bog,0,0|Moor,0,1",
    "lettered": "species,Fen_a,Fen_b,Bog_a,Bog_b|eel,1,0,0,1|newt,0,1,1,1",
    **{
        f"sounds/{folder}/20230601_0500.BirdNET.results.csv": "Start (s),Scientific name,Confidence"
        "|0,Pica pica,0.9"
        for folder in ("north/1", "north/2", "south/1")
    },
    "traps": "site,visit,species,bait|A,1,eel,fish|B,1,eel,none|B,2,newt,fish",
    "namesakes/deployments.csv": "deploymentID,locationID,locationName,deploymentStart"
    ",deploymentEnd|a,,Ford,2021-05-01,2021-05-02|b,,Ford,2021-05-02,2021-05-03",
    "namesakes/observations.csv": "deploymentID,eventStart,scientificName|a,2021-05-01,Lutra lutra",
    "events": "eventID,locality,scientificName|"
    + "|".join(f"e{n}{v},S{n},Bufo bufo" for n in range(8) for v in range(1 + n % 2)),
    "visits.csv": "eventID,locality|"
    + "|".join(f"e{n}{v},S{n}" for n in range(8) for v in range(2)),
}

# The code, the arguments, and each reading's options with its totals.
QUESTIONS = [
    (
        "labels-alike",
        "namesakes",
        {"--assume labels-same": (1, 1, 3, 1), "--assume labels-differ": (1, 2, 4, 1)},
    ),
    (
        "visits-unknown",
        "events",
        {"--assume all-visits-recorded": (1, 8, 12, 12), "--visits visits.csv": (1, 8, 16, 12)},
    ),
    (
        "row-names",
        "short --visits 2",
        {"--assume header-short": (2, 2, 4, 4), "--assume header-whole": (2, 2, 4, 4)},
    ),
    (
        "camera-failed",
        "stolen",
        {
            "--where 'camera_functioning!=Vandalism'": (1, 1, 2, 1),
            "--assume deployments-sound": (1, 2, 32, 1),
        },
    ),
    (
        "timestamps-flagged",
        "flagged",
        {"--where 'timestampIssues!=1'": (1, 1, 2, 1), "--assume deployments-sound": (2, 2, 5, 2)},
    ),
    (
        "folders-alike",
        "sounds",
        {"--columns site=path": (1, 3, 3, 3), "--columns site=recorder": (1, 2, 2, 2)},
    ),
    (
        "visits-unknown",
        "combined",
        {"--assume all-visits-recorded": (1, 2, 3, 3), "--visits 2": (1, 2, 4, 3)},
    ),
    (
        "sites-left-out",
        "ponds",
        {
            "--visits 2 --assume sites-surveyed": (2, 2, 4, 2),
            "--assume sites-unsurveyed": (2, 1, 2, 2),
        },
    ),
    (
        "status-unknown",
        "statuses",
        {
            "--where 'occurrenceStatus!=vielleicht'": (1, 1, 1, 1),
            "--where 'occurrenceStatus!=absent'": (2, 1, 1, 2),
        },
    ),
    (
        "list-heading",
        "records --visits 2 --species-list list",
        {"--assume list-headed": (2, 2, 4, 2), "--assume list-unheaded": (2, 2, 4, 2)},
    ),
    (
        "many-unidentified",
        "sedges",
        {"--keep-unidentified": (2, 4, 4, 5), "--assume unidentified-out": (1, 4, 4, 1)},
    ),
    (
        "names-alike",
        "slips --visits 2",
        {
            "--rename 'Rana arvallis=Rana arvalis'": (1, 2, 4, 3),
            "--assume names-differ": (2, 2, 4, 3),
        },
    ),
    (
        "names-in-layers",
        "layers",
        {
            "--rename 'Acecam1=Acecam;AcecamJ=Acecam'": (2, 2, 2, 3),
            "--assume names-differ": (3, 2, 2, 4),
        },
    ),
    (
        "single-word-names",
        "mixed",
        {"--rename Newt=": (2, 1, 1, 2), "--assume names-differ": (3, 1, 1, 3)},
    ),
    (
        "single-word-names",
        "authors",
        {"--rename 'Rana linnaeus='": (1, 1, 1, 1), "--assume names-differ": (2, 1, 1, 2)},
    ),
    (
        "counts-as-visits",
        "abundances --visits 2",
        {"--visits 1": (2, 2, 2, 3), "--assume counts-of-visits": (2, 2, 4, 5)},
    ),
    (
        "covariate-as-species",
        "shade",
        {"--ignore-columns canopy": (2, 2, 3, 4), "--assume all-species": (3, 2, 3, 6)},
    ),
    (
        "every-row-detected",
        "vu",
        {"--columns detected=vu": (2, 2, 2, 2), "--ignore-columns vu": (3, 2, 2, 3)},
    ),
    (
        "every-row-detected",
        "words",
        {
            "--where Befund=da": (2, 2, 4, 4),
            "--where Befund=weg": (2, 2, 4, 4),
            "--ignore-columns Befund": (2, 2, 4, 8),
        },
    ),
    (
        "first-number-counted",
        "incidence --units 9",
        {"--assume units-first": (3, 9, None, 5), "--assume species-first": (4, 9, None, 14)},
    ),
    (
        "labels-alike",
        "plots",
        {"--assume labels-same": (1, 1, 2, 2), "--assume labels-differ": (1, 2, 2, 2)},
    ),
    ("nights-split", "bats", {"--assume nights": (2, 1, 2, 2), "--assume days": (2, 1, 3, 3)}),
    (
        "no-individuals",
        "presences --abundance",
        {"--assume individuals": (2, 2, None, 3), "--assume incidence": (2, 2, 2, 3)},
    ),
    (
        "orientation-guessed",
        "histories",
        {"--assume species-in-rows": (3, 2, 4, 5), "--assume sites-in-rows": (2, 3, 6, 5)},
    ),
    (
        "visits-in-headings",
        "lettered",
        {"--layout wide": (2, 2, 4, 5), "--layout species-by-site": (2, 4, 4, 5)},
    ),
    (
        "no-individuals",
        "tally --abundance",
        {
            "--columns 'count=Stück'": (2, None, None, 4),
            "--columns count=Gewicht": (2, None, None, 7),
            "--assume individuals": (2, None, None, 3),
        },
    ),
    (
        "no-threshold",
        "scores --visits 2",
        {"--where 'p>=0.7'": (1, 1, 2, 1), "--where 'p>=0'": (2, 1, 2, 2)},
    ),
    (
        "not-a-site",
        "controls",
        {"--where 'site!=NTC_1'": (2, 2, 2, 3), "--assume all-sites": (3, 3, 3, 4)},
    ),
    (
        "not-a-site",
        "traits",
        {"--ignore-columns grams": (3, 2, 2, 4), "--assume all-sites": (3, 3, 3, 7)},
    ),
    (
        "visits-in-headings",
        "repeats",
        {"--layout wide": (2, 2, 4, 5), "--layout species-by-site": (2, 4, 4, 5)},
    ),
    (
        "only-zero-and-one",
        "ones --visits 3",
        {"--visits 1": (10, 3, 3, 20), "--assume counts-of-visits": (10, 3, 9, 20)},
    ),
    (
        "orientation-guessed",
        "bare --visits 2",
        {"--layout species-by-site": (2, 3, 6, 4), "--layout site-by-species": (3, 2, 4, 4)},
    ),
    (
        "possible-total",
        "sums --visits 2",
        {"--assume totals": (2, 3, 6, 4), "--assume no-totals": (3, 3, 6, 8)},
    ),
    (
        "records-merged",
        "nested",
        {
            "--columns 'site=the wood+plot'": (1, 2, 4, 2),
            "--columns 'season=the wood'": (1, 1, 4, 2),
            "--columns 'visit=visit+the wood'": (1, 1, 4, 2),
            "--where 'the wood=down'": (1, 1, 2, 1),
            "--ignore-columns 'the wood'": (1, 1, 2, 2),
        },
    ),
    (
        "records-merged",
        "points --columns site=stop",
        {"--columns site=route+stop": (1, 4, 4, 4), "--ignore-columns route": (1, 2, 4, 4)},
    ),
    (
        "row-names",
        "numbered --visits 9",
        {
            "--columns site=Nummer": (2, 3, 27, 4),
            "--columns species=Nummer": (3, 2, 18, 4),
            "--assume all-counts": (3, 3, 27, 19),
        },
    ),
    (
        "site-for-every-record",
        "images",
        {"--columns site=location": (1, 6, 6, 6), "--columns site=trap": (1, 2, 6, 6)},
    ),
    (
        "sites-left-out",
        "records --visits 2 --sites sites",
        {
            "--visits 2 --assume sites-surveyed": (2, 3, 6, 2),
            "--assume sites-unsurveyed": (2, 2, 4, 2),
        },
    ),
    (
        "species-as-covariate",
        "codes",
        {"--ignore-columns RAIN": (2, 2, 2, 3), "--assume all-counts": (3, 2, 2, 4)},
    ),
    (
        "two-columns",
        "pairs --abundance",
        {
            "--assume frequency-counts": (31, None, None, 46),
            "--assume numbered-species": (3, None, None, 31),
            "--layout species-by-site --assume all-counts": (3, 2, None, 37),
        },
    ),
    (
        "visit-labels-odd",
        "odd",
        {"--where 'visit!=extra'": (1, 1, 3, 3), "--assume labels-differ": (2, 1, 4, 4)},
    ),
    (
        "visit-spans-dates",
        "spanning",
        {"--columns visit=visit": (2, 1, 2, 3), "--columns date=date": (2, 1, 3, 3)},
    ),
    (
        "visits-unknown",
        "sparse",
        {"--assume all-visits-recorded": (1, 8, 12, 12), "--visits 2": (1, 8, 16, 12)},
    ),
    (
        "visits-unused",
        "blanks --visits 2",
        {"--assume blanks-unvisited": (1, 2, 3, 2), "--assume blanks-empty": (1, 2, 4, 2)},
    ),
    (
        "where-unknown",
        "traps --visits 2 --where bait=fish",
        {"--assume column-of-records": (2, 2, 4, 2), "--assume column-of-visits": (2, 2, 3, 2)},
    ),
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("questions")
    shutil.copytree(Path(__file__).parent / "samples", folder, dirs_exist_ok=True)
    for name, content in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(lines(content), encoding="utf-8")
    return folder


@pytest.fixture
def run(run_unseen, files, monkeypatch):
    monkeypatch.chdir(files)
    return lambda command: run_unseen(*shlex.split(command))


def checked(run, arguments):
    """The totals, and for each question's code the options of its readings."""
    status, output, errors = run(f"check {arguments} --json")
    assert status == 0, errors
    result = json.loads(output)
    readings = (re.findall(r"(?m)^  .*?: (--.*)", text) for text in result["warnings"])
    questions = zip(result["warning_codes"], readings, strict=True)
    return tuple(result["survey"].values()), {
        code: readings for code, readings in questions if readings
    }


@pytest.mark.parametrize(
    ("code", "arguments", "promised"), QUESTIONS, ids=lambda value: f"{value}"[:25]
)
def test_each_answer_gives_its_reading(run, code, arguments, promised):
    assert checked(run, arguments)[1] == {code: list(promised)}
    status, output, errors = run(f"estimate {arguments}")
    assert (status, output) == (2, "")
    assert all(options in errors for options in promised)
    for options, totals in promised.items():
        assert checked(run, f"{arguments} {options}") == (totals, {}), options


@pytest.mark.parametrize("command", ["estimate", "fit", "plan", "classic", "compare --by pond"])
def test_every_command_asks_all_the_questions_at_once(run, save, command):
    rows = "pond,site,visit,species,score|P,A,1,eel,0.2|P,A,2,newt,0.9|Q,Unknown,1,eel,0.8"
    status, output, errors = run(f"{command} {save(lines(rows))} --visits 2")
    assert (status, output, errors.count("Error")) == (2, "", 1)
    assert "score>=0.7" in errors
    assert "site!=Unknown" in errors


@pytest.mark.parametrize("function", [unseen.read, unseen.estimate, unseen.fit, unseen.classic])
def test_python_asks_too(files, function):
    with pytest.raises(AmbiguousInput, match="--layout site-by-species"):
        function(files / "bare", visits=2)


@pytest.mark.parametrize(("answer", "size"), [("list-headed", 2), ("list-unheaded", 3)])
def test_the_answer_on_a_lists_first_row(read, files, answer, size):
    survey = read(files / "records", visits=2, species_list=files / "list", assume=answer)
    assert len(survey.species_list) == size


def test_only_a_spatial_fit_asks_whether_coordinates_are_degrees(run, read, save):
    names = range(12)
    counts = save(table("site,eel,newt", [(f"S{n}", n % 3, n % 2) for n in names]))
    places = [(f"S{n}", 8.101 + n / 100, 47.203 + n % 5 / 100) for n in names]
    sites = save(table("site,X,Y", places), "sites.csv")
    assert not checked(run, f"{counts} --visits 2 --sites {sites}")[1]
    status, _, errors = run(f"fit {counts} --visits 2 --sites {sites} --spatial --model dr2005")
    assert status == 2
    for answer in ("degrees", "planar"):
        assert f"--assume {answer}" in errors
        coordinates = Coordinates.of(read(counts, visits=2, sites=sites, assume=answer))
        assert (coordinates.in_degrees, coordinates.warnings) == (answer == "degrees", ())


def test_the_first_note_says_how_the_table_was_read(read):
    survey = read(lines("Plot,Round,Taxon|A,1,eel|A,2,Carex sp.|B,1,newt"), visits=2)
    assert survey.notes[0] == (
        "Read survey.csv as long: sites from 'Plot', visits from 'Round', species from 'Taxon'; "
        "1 record left out."
    )
