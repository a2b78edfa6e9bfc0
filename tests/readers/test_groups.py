"""Wherever the column of groups stands, the groups come out the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from unseen.core.errors import InputError
from unseen.options.read import ReadOptions
from unseen.readers.groups import read_groups
from unseen.readers.read import read_survey

SPECIES, VISITS = ["Parus major", "Pica pica", "Crex crex", "Sitta europaea", "Bubo bubo"], 3


def records_of(seed=0):
    """Made up. The first species is on every visit, so the records show them all."""
    found = np.random.default_rng(seed).random((len(SPECIES), 9, VISITS)) < 0.4
    found[0] = True
    rows = [
        (f"plot{site}", visit + 1, SPECIES[species], "burnt" if site < 4 else "intact")
        for site, visit, species in np.argwhere(found.transpose(1, 2, 0))
    ]
    return pd.DataFrame(rows, columns=["site", "visit", "species", "habitat"])


def cells(groups):
    return {
        (group.name, site, groups.species[species]): group.counts[species, at]
        for group in groups.members
        for at, site in enumerate(group.sites)
        for species in np.flatnonzero(group.counts[:, at])
    }


def expected(records):
    return records.groupby(["habitat", "site", "species"]).size().to_dict()


def sites_of(records):
    return records[["site", "habitat"]].drop_duplicates()


def wide(records):
    table = pd.crosstab([records["site"], records["habitat"]], records["species"])
    return table.rename_axis(columns=None).reset_index()


def read(table, by="habitat", abundance=False, **options):
    return read_groups(table, by, ReadOptions(**options), abundance)


PLACES = {
    "records": lambda rows: read(rows, visits=VISITS),
    "site table": lambda rows: read(
        rows.drop(columns="habitat"), sites=sites_of(rows), visits=VISITS
    ),
    "table of visits": lambda rows: read(
        rows.drop(columns="habitat"), visits=rows.drop(columns="species").drop_duplicates()
    ),
    "wide table": lambda rows: read(wide(rows), visits=VISITS),
    "a survey's sites": lambda rows: read(
        read_survey(rows.drop(columns="habitat"), ReadOptions(sites=sites_of(rows), visits=VISITS))
    ),
    "a survey's visits": lambda rows: read(
        read_survey(
            rows.drop(columns="habitat"),
            ReadOptions(visits=rows.drop(columns="species").drop_duplicates()),
        )
    ),
}


@pytest.mark.parametrize("place", PLACES)
@given(seed=st.integers(0, 1000))
@example(seed=353)  # Within its group, one site happens to count the others.
def test_the_column_may_stand_anywhere(place, seed):
    records = records_of(seed)
    groups = PLACES[place](records)
    assert cells(groups) == expected(records)
    assert [group.visits.tolist() for group in groups.members] == [[VISITS] * 4, [VISITS] * 5]


def test_each_group_may_number_its_own_sites():
    records = records_of()
    records["site"] = records["site"].str[-1].astype(int).map(lambda at: f"p{at - 4 * (at > 3)}")
    groups = read(records, visits=VISITS)
    assert cells(groups) == expected(records)
    assert [len(group.sites) for group in groups.members] == [4, 5]


def test_years_share_their_sites_and_sort_as_numbers():
    years = pd.concat([records_of(year).assign(habitat=year) for year in (2020, 2019)])
    groups = read(years.rename(columns={"habitat": "year"}), "year", visits=VISITS)
    assert groups.names == ["2019", "2020"] and len(groups.sites) == 9 and groups.share_sites
    assert cells(groups) == expected(years.astype(str))
    assert not groups.warnings
    ages = sites_of(records_of()).replace({"burnt": "10", "intact": "9"})
    assert read(records_of().drop(columns="habitat"), sites=ages).names == ["9", "10"]


def test_spellings_of_one_group_are_one():
    sites = sites_of(records_of())
    sites.iloc[1, 1] = "Burnt "
    groups = read(records_of().drop(columns="habitat"), sites=sites, visits=VISITS)
    assert [len(group.sites) for group in groups.members] == [4, 5]
    groups = with_habitat(lambda rows: rows.index == 1, "Burnt")
    assert [len(group.sites) for group in groups.members] == [4, 5]


def test_individuals_come_long_or_wide():
    counts = records_of().groupby(["species", "habitat"]).size().rename("count")
    truth = counts.unstack(fill_value=0).rename_axis(columns=None)
    for table, by in ((counts.reset_index(), "habitat"), (truth.reset_index(), "site")):
        groups = read(table, by, abundance=True)
        found = {group.name: group.frequencies for group in groups.members}
        assert pd.DataFrame(found, groups.species).sort_index().to_dict() == truth.to_dict()
        assert not groups.warnings


def test_groups_of_records_get_every_visit():
    records = records_of()
    records["sex"] = np.random.default_rng(1).choice(["female", "male"], len(records))
    groups = read(records, "sex", visits=VISITS)
    assert [group.visits.sum() for group in groups.members] == [27, 27]
    unknown = records.rename(columns={"sex": "kind"})
    with pytest.raises(InputError, match="--assume column-of-records"):
        read(unknown, "kind", visits=VISITS)
    groups = read(unknown, "kind", visits=VISITS, assume="column-of-records")
    assert [group.visits.sum() for group in groups.members] == [27, 27]
    with pytest.raises(InputError, match="--columns site=kind\\+site"):
        read(unknown, "kind", visits=VISITS)
    groups = read(unknown, "kind", visits=VISITS, columns="site=kind+site")
    assert all(site.startswith(group.name) for group in groups.members for site in group.sites)
    guilds = records.assign(guild=np.where(records["species"] < "P", "shy", "bold"))
    assert not read(guilds, "guild", visits=VISITS).warnings


def test_groups_of_records_may_have_had_visits_of_their_own():
    records = records_of()
    records["kind"] = np.random.default_rng(1).choice(["day", "night"], len(records))
    visits = records[["site", "visit"]].drop_duplicates()
    with pytest.raises(InputError, match=r"--assume column-of-records\n.*: --visits visits.csv"):
        read(records, "kind", visits=visits)
    shared = read(records, "kind", visits=visits, assume="column-of-records")
    assert [group.visits.sum() for group in shared.members] == [27, 27]
    visits = records[["site", "visit", "kind"]].drop_duplicates()
    apart = read(records, "kind", visits=visits)
    assert [group.visits.sum() for group in apart.members] == visits.groupby("kind").size().tolist()


def with_sites(change):
    records = records_of()
    sites = sites_of(records).reset_index(drop=True)
    return read(records.drop(columns="habitat"), sites=change(sites), visits=VISITS)


def with_habitat(where, value):
    records = records_of()
    return read(records.assign(habitat=records["habitat"].mask(where(records), value)), visits=3)


def silent_burn():
    table = wide(records_of())
    table.loc[table["habitat"] == "burnt", SPECIES] = 0
    return table


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: with_sites(lambda rows: rows.assign(habitat="heath")), "only one group, 'heath'"),
        (lambda: with_habitat(lambda rows: rows["visit"] > 0, "heath"), "only one group, 'heath'"),
        (
            lambda: with_sites(
                lambda rows: rows.assign(habitat=rows["habitat"].mask(rows.index == 2))
            ),
            "'habitat' is missing at 1 site: 'plot2'",
        ),
        (lambda: with_sites(lambda rows: rows.drop(2)), "no row for 1 surveyed site: 'plot2'"),
        (
            lambda: with_habitat(lambda rows: rows["site"] == "plot6", None),
            "'habitat' is missing at 1 site: 'plot6'",
        ),
        (
            lambda: with_habitat(lambda rows: rows.index == 1, "intact"),
            "differs from that of others",
        ),
        (lambda: read(silent_burn(), visits=VISITS), "'burnt': Nothing was detected"),
        (
            lambda: read(
                records_of().query("habitat == 'intact'").drop(columns="habitat"),
                sites=sites_of(records_of()),
                assume="sites-unsurveyed",
            ),
            "'burnt': Nothing was detected",
        ),
        (lambda: read(records_of(), "soil"), "no column 'soil'. Give --by one of .*'habitat'"),
        (
            lambda: read(records_of().assign(habitat=lambda rows: rows["site"] + rows["species"])),
            "at most 20",
        ),
    ],
)
def test_each_fault_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_real_seasons_match_a_count_by_pandas(real_data):
    folder = real_data / "communities/midatlantic-birds"
    groups = read(folder / "detections.csv", "season", visits=folder / "visits.csv")
    records, visits = (pd.read_csv(folder / f"{name}.csv") for name in ("detections", "visits"))
    assert cells(groups) == expected(records.assign(habitat=records["season"].astype(str)))
    assert [group.visits.sum() for group in groups.members] == visits.groupby(
        "season"
    ).size().tolist()


def test_no_group_counts_another_groups_records_as_left_out():
    records = records_of()
    records.loc[records.index[0], "species"] = "Carex sp."
    first, *others = read(records, visits=VISITS).notes
    assert first.endswith("groups from 'habitat'; 1 record left out.")
    assert not any(note.endswith("left out.") for note in others)
