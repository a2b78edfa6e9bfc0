"""BirdNET's tables, as specified. The data are made up."""

import pytest

from readers.layouts import codes, lines, totals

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
