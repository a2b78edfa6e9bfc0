import shutil

import pytest

from readers.layouts import said, totals


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("published/breedingBirdData.txt", {"visits": 11}, (75, 50, 550, 4070)),
        ("published/butterflyData.txt", {"visits": 18}, (28, 20, 360, 1560)),
        ("swiss-birds", {}, (145, 266, 751, 20726)),
        ("camtrap-dp", {}, (7, 4, 78, 22)),
        ("camtrap-dp/datapackage.json", {}, (7, 4, 78, 22)),
        ("camtrapr", {}, (5, 3, 125, 37)),
        ("camtrapr", {"occasion_days": 7}, (5, 3, 20, 27)),
        ("darwin-core", {}, (143, 216, 682, 2086)),
    ],
)
def test_totals(read, real_data, table, options, expected):
    assert totals(read(real_data / table, **options)) == expected


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_reads_as_its_folder(read, real_data, tmp_path, kind):
    archive = shutil.make_archive(tmp_path / "cameras", kind, real_data, "camtrap-dp")
    assert totals(read(archive)) == (7, 4, 78, 22)


def test_the_swiss_side_tables(read, real_data):
    folder = real_data / "swiss-birds"
    tables = {name: folder / f"{name}.csv" for name in ("visits", "sites", "species_list")}
    survey = read(folder / "detections.csv", **tables)
    assert set(survey.site_table.index) - set(survey.sites) == {"Q030"}
    assert len(survey.species_list) == 158
    assert list(survey.visit_log.covariates) == ["date", "duration"]
    assert "Q030" in said(survey)
    assert "13 of the 158" in said(survey)


def test_what_darwin_core_leaves_out_is_counted(read, real_data):
    notes = said(read(real_data / "darwin-core"))
    for reason in ("6 records with no event", "5 records with a count of 0", "2 records not ident"):
        assert reason in notes


def test_a_single_file_keeps_its_own_checksum(read, real_data):
    survey = read(real_data / "published/butterflyData.txt", visits=18)
    assert survey.checksum.startswith("26e048cbda5b3355")


def test_the_checks_are_quiet_on_real_surveys(read, real_data):
    assert not read(real_data / "published/butterflyData.txt", visits=18).warnings
    for folder in ("swiss-birds", "camtrap-dp", "camtrapr", "communities/alaska-arthropods"):
        assert not read(real_data / folder).warnings
    beetles = read(real_data / "communities/midatlantic-beetles")
    assert [warning.code for warning in beetles.warnings] == ["several-seasons"]
    assert not read(real_data / "communities/midatlantic-beetles", where="season=2018").warnings
