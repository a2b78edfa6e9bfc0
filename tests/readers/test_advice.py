"""Following the options that a message recommends gives a result."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

FILES = {
    "years": "site,yr,visit,species|A,2020,1,eel|A,2021,1,eel|A,2021,2,newt",
    "year visits": "site,yr,visit|A,2020,1|A,2021,1|A,2021,2",
    "halves": "site,year,season,visit,species|A,2020,a,1,eel|A,2020,a,2,eel"
    "|A,2020,b,1,eel|A,2020,b,2,eel",
    "decades": "species,site,2001,2011|eel,A,1,0|eel,B,0,1",
    "long span": "site,date,species|A,2019-05-01,eel|A,2021-05-01,eel|A,2021-05-02,newt",
    "yearly counts": "site,year,eel,newt|A,2020,1,0|A,2021,1,1|B,2020,0,1|B,2021,1,0",
    "two places": "transect,point,visit,species|A,1,1,eel|A,2,1,newt",
    "pooled plots": "site,plot,visit,species|A,1,1,eel|A,2,1,newt|B,3,1,eel",
    "serials": "n,site,visit,species|" + "|".join(f"{n},A,{n % 2},eel" for n in range(1, 7)),
    "spanning": "site,Tour,date,species|A,1,2021-05-01,eel|A,1,2021-05-09,newt|A,2,2021-06-01,eel",
    "stems": "species,site,v1,v2,c1,c2|eel,A,1,0,3,4",
    "days": "site,date,species|A,03/04/2021,eel|A,04/04/2021,eel",
    "thousands": "site;visit;species;count|A;1;eel;1,000|A;2;eel;2",
    "heights": "site;height|A;1,234",
    "headless": "eel,1,0,2|newt,0,1,1",
    "pairs": ",P_1,P_2,Q_1,Q_2|Bufo bufo,1,0,1,1",
    "ones": "species,A_1,A_2,B_1|" + "|".join(f"bird {n},1,0,1" for n in range(10)),
    "counts": "species,A,B|eel,9,0|newt,2,3",
    "records": "site,visit,species|A,1,eel|B,2,newt",
    "visits": "site,visit|A,1|A,2|B,2|C,1",
    "numbers": "site,visits|A,9|B,9|C,2",
    "sites": "site,height|A,1|B,2|C,3",
    "French": "Parcelle,Passage,Oiseau|A,1,eel|A,1,newt|B,1,eel",
    "no species": "site,visit,Oiseau|A,1,eel|A,1,newt",
    "no site": "Parcelle,visit,species|A,1,eel",
    "no visit": "site,Passage,species,count|A,1,eel,1|A,2,eel,1",
    "pair counts": "site,Passage,species,count|A,1,eel,1|B,2,eel,1",
    "rounds": "site,Passage|A,1|A,2|B,1|B,2",
    "lettered": "site,species,a,b|A,eel,1,0|B,eel,1,1",
    "list": "species,count|eel,3|newt,1",
    "places": "species,Teich|eel,P|newt,P|eel,Q",
    "marks": "site,species,count|A,eel,X|B,newt,2",
    "dated": "site,date,species|A,2021-05-01,eel|A,2021-05-13,eel",
    "dates": "site,date|A,2021-05-01|A,2021-05-13",
    "cameras": "site,start,end|A,2021-05-01,2021-05-14",
    "occurrences": "eventID,locality,scientificName|e,P,Bufo bufo",
    "events": "eventID,locality|e,P|f,P",
    "placeless": "eventID,Teich,scientificName|e,P,Bufo bufo",
    "samples": "Probe,locality|e,P|f,P",
    "sampled": "occurrenceID,eventID,Probe,scientificName|1,x,e,Bufo bufo",
    "checklists": "SAMPLING EVENT IDENTIFIER,LOCALITY ID,ALL SPECIES REPORTED,SCIENTIFIC NAME"
    "|S1,L,1,Pica pica",
    "sounds": "Start (s),Common name,Confidence,File|0,Magpie,0.9,fen/R_20230601_0500.wav",
    "twice/spring.csv": "site,visit,species|A,1,eel",
    "twice/autumn.csv": "site,visit,species|A,1,eel",
    "mixed/a.csv": "site,visit,species|A,1,eel",
    "mixed/b.csv": "plot,date,taxon|A,2021-05-01,eel",
    "ponds/A.csv": "visit,species|1,eel",
    "ponds/B.csv": "visit,species",
}

# Each message spells these out in full, and every one of them must work.
SPELT_OUT = [
    "check years --visits 'year visits'",
    "check years --columns season=yr",
    "check halves",
    "check decades",
    "check 'long span'",
    "check 'yearly counts' --visits 2",
    "classic 'yearly counts'",
    "check 'two places'",
    "check 'pooled plots'",
    "check serials",
    "check stems",
    "check days",
    "check records --sites heights --where site=A",
    "check headless --visits 2",
    "check pairs",
    "check sounds",
    "check twice",
    "check cube.rds",
    "check unnamed.rds",
]
OPTION = re.compile(
    r'--(?:columns|where) (?:"[^"]+"|[^\s"]+=\S*[^\s.;,])|--layout (?:wide|s\w+-by-\w+)'
    r"|--date-order \w{3}\b(?<=[dmy]{3})|--decimal (?:point|comma)|--keep-unidentified"
)

# Here the user supplies a value. Each is a command, words of its message, and the next command.
FILLED_IN = [
    ("check counts", "--visits K", "check counts --visits 9"),
    ("check counts", "--visits FILE", "check counts --visits numbers"),
    ("check counts --visits 2", "unseen classic --abundance", "classic counts --abundance"),
    ("check records", "Give --visits a table", "check records --visits visits"),
    ("check records", "or the number at every site", "check records --visits 2"),
    ("check records --visits 2 --sites sites", "(site,visits)", "+ --visits numbers"),
    ("check records --where yeer=1", "Give --where one of", "check records --where visit=1"),
    ("check records --columns site=x", "Give --columns one of", "+ --columns site=site"),
    (
        "check French --visits 2",
        "--columns site=…",
        "+ --columns site=Parcelle,visit=Passage,species=Oiseau",
    ),
    ("check 'no species'", "--columns species=HEADING", "+ --columns species=Oiseau"),
    ("check 'no site'", "--columns site=HEADING", "+ --columns site=Parcelle"),
    ("check 'no visit'", "--columns visit=HEADING", "+ --columns visit=Passage"),
    ("check 'no visit' --visits 2", "--columns visit=HEADING", "+ --columns visit=Passage"),
    ("check 'pair counts'", "give --visits", "+ --visits 2"),
    ("check 'pair counts' --visits 2", "--columns visit=HEADING", "+ --columns visit=Passage"),
    ("check 'pair counts' --visits rounds", "--columns visit=HEADING", "+ --columns visit=Passage"),
    ("check lettered", "--layout wide", "+ --layout wide"),
    ("check lettered --visits 2", "--layout wide", "+ --layout wide"),
    ("classic list", "Give --abundance", "+ --abundance"),
    ("classic list", "--units T", "+ --units 4"),
    ("classic list --units 2", "give --abundance", "classic list --abundance"),
    ("classic places", "Give --abundance", "+ --abundance"),
    ("classic places", "--columns site=HEADING", "+ --columns site=Teich"),
    ("classic marks --abundance", "For incidence, drop it", "classic marks"),
    ("classic ones --abundance", "For incidence, drop it", "classic ones"),
    ("check dated --visits 2 --occasion-days 7", "Give --visits a table", "+ --visits dates"),
    ("check dated --visits cameras", "--occasion-days", "+ --occasion-days 7"),
    ("check occurrences", "event table as --visits", "+ --visits events"),
    ("check occurrences --visits 2", "Give that as --visits", "+ --visits events"),
    ("check placeless", "--columns site=HEADING", "+ --columns site=Teich"),
    (
        "check sampled --visits samples",
        "--layout darwin-core",
        "+ --layout darwin-core --columns visit=Probe",
    ),
    ("check checklists", "event file as --visits", "+ --visits checklists"),
    ("check mixed", "Give the records as the table", "check mixed/a.csv --visits visits"),
    ("check ponds", "give --visits a table", "+ --visits visits"),
    ("check workspace.RData", "--sheet", "+ --sheet records"),
    ("check counts.xls --sheet x", "--sheet one of", "+ --sheet records"),
    ("check Czech", "give --encoding", "+ --encoding cp1250"),
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("advice")
    shutil.copytree(Path(__file__).parent / "samples", folder, dirs_exist_ok=True)
    for name, content in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(content.replace("|", "\n") + "\n", encoding="utf-8")
    (folder / "Czech").write_text("site,visit,species\nA,1,čáp\n", encoding="cp1250")
    return folder


@pytest.fixture
def run(run_unseen, files, monkeypatch):
    monkeypatch.chdir(files)

    def status_and_text(command):
        status, *texts = run_unseen(*shlex.split(command))
        return status, "".join(texts)

    return status_and_text


@pytest.mark.parametrize("command", SPELT_OUT)
def test_every_option_that_is_spelt_out_works(run, command):
    options = [option for option in OPTION.findall(run(command)[1]) if "HEADING" not in option]
    assert options
    for option in options:
        status, text = run(f"{command} {option}")
        assert status == 0, text
        assert option not in text


@pytest.mark.parametrize(("command", "advice", "following"), FILLED_IN)
def test_advice_that_needs_a_value_works(run, command, advice, following):
    assert advice in run(command)[1]
    status, text = run(following.replace("+", command, 1) if following[0] == "+" else following)
    assert status == 0, text
