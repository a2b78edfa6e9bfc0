"""Damage sound inputs at random, and report any that give a traceback or hang.

    ./run python tests/check_fuzz.py [--seconds 600] [--seed 1] [--keep DIR]

Each parser that unseen has of its own gets an equal share of the time. A case depends only on the
seed, the parser and its number, and a faulty one is kept in DIR.
"""

import argparse
import gzip
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import openpyxl

from readers import test_advice, test_birdnet, test_cameras, test_darwin_core, test_questions
from readers.layouts import LAYOUTS, Style, example
from readers.test_catalogue import SAMPLES
from readers.test_formats import EVENTS, META, OCCURRENCES
from unseen.core.errors import InputError
from unseen.model.covariates.design import build_design
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions
from unseen.options.read import ASSUMPTIONS, COLUMN_ROLES, ReadOptions
from unseen.options.read import LAYOUTS as LAYOUT_NAMES
from unseen.readers.abundances import read_counts
from unseen.readers.anything import read_anything_with_log
from unseen.readers.files import delimited
from unseen.readers.names.table import names_table
from unseen.readers.read import read_survey

HANG_SECONDS = 20
R_FILES = Path(__file__).parent / "readers/samples"
CELLS = (
    *("", "NA", "0", "1", "-1", "0.5", "1,5", "1e99", "9" * 30, "X", "²", "٣", "2021", "1999"),
    *("2021-05", "2021-02-30", "3/4/21", "0001-01-01", "2021-05-01T25:61+99", "2021-05-01/"),
    *('"', "Total", "#REF!", "sp.", "a/b", "Aa bb x cc", "(", "é", "\\", "..", "species", "genus"),
    *("site", "visit", "visits", "date", "year", "season", "count", "file", "rank", "y1", "v2"),
    *("<i>", "**a*", "g__Aa", "Aa bb E1", "Aa bb E2", "Carex spp.", "Noise", "a=b;c", "&#0;"),
)
SIGNS = (*("=", "!=", "!=", ">=", "<=") * 3, ">", "=<", "")


class Hang(BaseException):
    """Not an Exception, so that no reader can take it for damage."""


def damaged(text, chance):
    """A table with a few cells, rows or columns changed."""
    mark = max(",\t;", key=text.count)
    rows = [line.split(mark) for line in text.splitlines()]
    for _ in range(chance.choice((0, 1, 1, 2, 4))):
        row, other = chance.choice(rows), chance.choice(rows)
        at, how = chance.randrange(len(row)), chance.randrange(9)
        if how < 3:
            row[at] = chance.choice((*CELLS, *other * 5))
        elif how == 3:
            rows.insert(chance.randrange(len(rows) + 1), list(row))
        elif how == 4:
            rows = [other for other in rows if other is not row] or rows
        elif how == 5:
            rows = [row[:at] + row[at + 1 :] or [""] for row in rows]
        elif how == 6:
            values = chance.sample(CELLS, chance.randint(1, 3))
            rows = [[*row, chance.choice(values)] for row in rows]
            rows[0][-1] = chance.choice(CELLS)
        elif how == 7:
            value = chance.choice(CELLS)
            rows[1:] = [[*row[:at], value, *row[at + 1 :]] for row in rows[1:]]
        else:
            rows = rows[: chance.randint(1, 3)]
    return "\n".join(map(mark.join, rows)) + "\n"


def garbled(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at, start = (chance.randrange(len(content) + 1) for _ in range(2))
        choices = (bytes([chance.randrange(256)]), bytes([chance.choice(b'\0\1\2,;\t\n"0 <')]))
        piece = chance.choice((*choices, *choices, b"", content[start : start + 12]))
        content[at : at + chance.choice((1, 1, 1, 0, 8))] = piece
    return bytes(content)


def options_for(text, chance):
    rows = [line.split(",") for line in text.replace("\t", ",").splitlines()] or [[""]]
    headings = [*rows[0] * 3, "site", "year", "date", "season", "species", "visit"]

    def condition():
        heading, value = chance.choice(list(zip(rows[0], chance.choice(rows), strict=False)))
        heading = heading if chance.random() < 0.8 else chance.choice(headings)
        value = chance.choice((*[value] * 5, chance.choice(CELLS), f"{value}|NA"))
        return heading + chance.choice(SIGNS) + value

    choices = {
        "where": [condition() for _ in range(chance.choice((1, 1, 2)))],
        "columns": {
            chance.choice(COLUMN_ROLES): "+".join(chance.choices(headings, k=chance.randint(1, 2)))
        },
        "layout": chance.choice(LAYOUT_NAMES),
        "occasion_days": 2,
        "visits": chance.randint(1, 4),
        "keep_unidentified": True,
        "rename": "=".join(chance.choices([*chance.choice(rows), ""], k=2)),
        "assume": chance.choice(list(ASSUMPTIONS)),
        "ignore_columns": chance.choice(headings),
    }
    return {key: value for key, value in choices.items() if chance.random() < 0.07}, choices


def read(path, chance, **options):
    options = ReadOptions(**options)
    if chance.random() < 0.35:
        return read_survey(path, options)
    if chance.random() < 0.5:
        return names_table(*read_anything_with_log(path, options, ClassicOptions()))
    return read_counts(path, options, ClassicOptions(abundance=chance.random() < 0.5))


def tables(folder, chance, always=(), garble=False):
    records, visits = chance.choice(PAIRS[: chance.choice((25, len(PAIRS)))])
    records = records if always else damaged(records, chance)
    content = records.encode(
        chance.choice(("utf-8", "utf-16", "cp1252")) if garble else "utf-8", "replace"
    )
    (folder / "records.csv").write_bytes(garbled(content, chance) if garble else content)
    options, choices = options_for(chance.choice((records, records, visits or records)), chance)
    options |= {key: choices[key] for key in always}
    if visits and chance.random() < 0.85:
        (folder / "visits.csv").write_text(
            damaged(visits, chance) if chance.random() < 0.5 else visits
        )
        options[chance.choice(["visits"] * 9 + ["sites", "species_list", "names"])] = (
            folder / "visits.csv"
        )
    (folder / "options").write_text(repr(options))
    read(folder / "records.csv", chance, **options)


def large_files(folder, chance):
    with patch.object(delimited, "_LARGE_BYTES", 0):
        tables(folder, chance, garble=chance.random() < 0.5)


def lists(folder, chance):
    text = chance.choice(
        (
            "species,count|a,1|b,5|a,2",
            "frequency,species|1,2|2,1",
            "1|5|2",
            ",x|1,9|2,4",
            "a,b,c|1,2,3",
        )
    )
    (folder / "list.csv").write_text(text := damaged(text.replace("|", "\n"), chance))
    classic = chance.choice(({}, {"abundance": True}, {"units": 9}))
    options = options_for(text, chance)[0]
    (folder / "options").write_text(repr([options, classic]))
    read_counts(folder / "list.csv", ReadOptions(**options), ClassicOptions(**classic))


def bundles(folder, chance):
    files = chance.choice(BUNDLES)
    for name, text in files.items():
        content = text.encode()
        if chance.random() < 0.5:
            is_table = name.endswith((".csv", ".txt"))
            content = damaged(text, chance).encode() if is_table else garbled(content, chance)
        (folder / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "in" / name).write_bytes(content)
    options = options_for(text, chance)[0]
    (folder / "options").write_text(repr(options))
    read(folder / "in", chance, **options)


def r_files(folder, chance):
    content = chance.choice(sorted(R_FILES.glob("*.[rR][dD]*"))).read_bytes()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    (folder / "in.rds").write_bytes(garbled(content, chance) if chance.random() < 0.8 else content)
    options = options_for("height,wind\n200,3", chance)[0]
    options |= chance.choice(
        ({}, {}, {"sheet": chance.choice(("y", "records", "coords", "det.covs"))})
    )
    (folder / "options").write_text(repr(options))
    read(folder / "in.rds", chance, **options)


def workbooks(folder, chance):
    book, text = openpyxl.Workbook(), chance.choice(PAIRS)[0]
    for title in chance.sample(("eel", "newt", "data", "visits", "2021"), chance.randint(1, 3)):
        page = book.create_sheet(title)
        page.sheet_state = chance.choice(("visible", "visible", "hidden"))
        for line in damaged(text, chance).splitlines():
            page.append(line.split(","))
        page.merge_cells(chance.choice(("A1:C1", "A2:A3", "B2:C9", "X9:Z99")))
    book.save(folder / "in.xlsx")
    read(folder / "in.xlsx", chance)


def formulas(folder, chance):
    def term(depth):
        if depth == 0 or chance.random() < 0.3:
            return chance.choice(("a", "b", "c", "1", "log(a)", "poly(b, 2)", "factor(c)", "a^2"))
        text = term(depth - 1) + chance.choice("++-*:") + term(depth - 1)
        return chance.choice(("{}", "({})", "({})^2")).format(text)

    text = (
        term(3)
        if chance.random() < 0.8
        else garbled(term(2).encode(), chance).decode(errors="replace")
    )
    (folder / "options").write_text(repr(text))
    build_design(WITH_COVARIATES, FitOptions(occupancy=text))


def sound_tables():
    with tempfile.TemporaryDirectory() as name:
        for layout in LAYOUTS:
            yield tuple(
                table and Style().save(table, Path(name, "t")).read_text()
                for table in layout(example())
            )
    yield from SAMPLES.values()
    texts = {name: text.replace("|", "\n") for name, text in test_advice.FILES.items()}
    yield from ((text, None) for text in (*texts.values(), test_darwin_core.GBIF))
    yield from ((text.replace("|", "\n"), None) for text in test_questions.FILES.values())
    yield texts["records"], "name,use\neel,newt\nnewt,\n"
    for records, visits in (("years", "year visits"), ("dated", "cameras"), ("counts", "numbers")):
        yield texts[records], texts[visits]
    yield texts["records"], "site,d1,d2\nA,2021-05-01,2021-05-02\nB,,2021-05-03\n"
    yield (
        "deploymentID,eventStart,eventID,mediaID,observationLevel,scientificName,classificationProbability\n"
        "a,2021-05-01T12:00Z,e,m,media,Aa bb,0.2\na,2021-05-01T12:00Z,e,m,media,Cc dd,0.7\n",
        test_cameras.DEPLOYMENTS,
    )


PAIRS = list(sound_tables())
PACKAGE = """{"resources": [
    {"name": "deployments", "path": "d.csv"}, {"name": "observations", "path": ["o.csv"]}]}"""
SOUNDS = f"{test_birdnet.CSV}\n0,3,Pica pica,Magpie,0.9\n3,6,Dog,Dog,0.2\n"
BUNDLES = [
    *(
        {
            name: text.replace("|", "\n")
            for name, text in test_questions.FILES.items()
            if name.startswith(start)
        }
        for start in ("flagged/", "stolen/", "sounds/", "ponds/")
    ),
    {
        "deployments.csv": "project_id,deployment_id,placename,start_date,end_date\n"
        "7,d,P,2022-01-01,2022-01-02\n8,d,P,2022-01-01,\n",
        "sequences.csv": "project_id,deployment_id,genus,species,start_time\n7,d,A,b,2022-01-01\n",
        "images.csv": "project_id,deployment_id,genus,species,timestamp\n7,d,Aa,bb,2022-01-01\n",
    },
    {"meta.xml": META, "a.txt": EVENTS, "b.txt": OCCURRENCES},
    {
        "datapackage.json": PACKAGE,
        "o.csv": SAMPLES["camtrap-dp"][0],
        "d.csv": SAMPLES["camtrap-dp"][1],
    },
    dict(zip(("images.csv", "deployments.csv"), SAMPLES["wildlife-insights"], strict=True)),
    {f"{site}/2023060{day}_0500.BirdNET.results.csv": SOUNDS for site in "PQ" for day in (1, 2)},
    {"P.csv": "visit,species\n1,eel\n2,newt\n", "Q.csv": "visit,species\n1,eel\n"},
    {"eel.csv": "site,y1,y2\nP,1,0\nQ,0,0\n", "newt.csv": "site,y1,y2\nP,0,1\nQ,1,1\n"},
]
_SURVEY = read_survey(R_FILES / "spoccupancy.rda")
WITH_COVARIATES = replace(
    _SURVEY,
    site_table=_SURVEY.site_table.assign(a=[3, 1, 4, 1, 5, 9, 2], b=range(7), c=list("xyxyzzx")),
)
PARSERS = {
    "tables": tables,
    "bytes": lambda folder, chance: tables(folder, chance, garble=True),
    "large files": large_files,
    "where": lambda folder, chance: tables(folder, chance, always=["where"]),
    "columns": lambda folder, chance: tables(folder, chance, always=["columns"]),
    "lists": lists,
    "bundles": bundles,
    "R files": r_files,
    "workbooks": workbooks,
    "formulas": formulas,
}


def hang(*_):
    raise Hang


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, default=Path(tempfile.gettempdir(), "unseen-fuzz"))
    given = parser.parse_args()
    signal.signal(signal.SIGALRM, hang)
    warnings.simplefilter("error", RuntimeWarning)
    spent, cases, read_well, faults = dict.fromkeys(PARSERS, 0.0), Counter(), Counter(), set()
    while sum(spent.values()) < given.seconds:
        name, start = min(spent, key=spent.get), time.monotonic()
        cases[name] += 1
        case = f"{given.seed} {name} {cases[name]}"
        with tempfile.TemporaryDirectory() as folder:
            signal.alarm(HANG_SECONDS)
            try:
                PARSERS[name](Path(folder), random.Random(case))
                read_well[name] += 1
            except InputError as error:
                if isinstance(error.__cause__, Hang):
                    faults.add(case)
            except (Exception, Hang) as error:
                ours = [
                    frame
                    for frame in traceback.extract_tb(error.__traceback__)
                    if "unseen" in frame.filename
                ]
                place = " < ".join(
                    f"{Path(frame.filename).name}:{frame.lineno}" for frame in ours[:-4:-1]
                )
                if place not in faults:
                    faults.add(place)
                    print(f"{case}: {error!r:.150} at {place}", flush=True)
                    shutil.copytree(folder, given.keep / case, dirs_exist_ok=True)
            signal.alarm(0)
        spent[name] += time.monotonic() - start
    for name in PARSERS:
        print(f"{name}: {cases[name]:,} cases, of which {read_well[name]:,} were read")
    print(f"{len(faults)} faults.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
