"""Every command chooses the same model, uses or refuses each option, and disowns no number.

The surveys are simulated.
"""

import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import unseen
from unseen.analysis import fitting
from unseen.analysis.choice import SeasonsAsGroups, choose_model
from unseen.analysis.comparison import compare
from unseen.core.errors import UnsuitableModel
from unseen.engines.sampling import diagnostics
from unseen.options.fit import FitOptions

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
QUICK = {"draws": 200, "chains": 2}


def records(seasons, seed=1):
    """Two visits to 8 sites in each season, which is a name or the dates of its visits."""
    rng, rows = np.random.default_rng(seed), []
    chances = np.linspace(0.1, 0.7, 14)
    for season in seasons:
        named = isinstance(season, str)
        for site in range(8):
            for visit in (1, 2):
                when = {"season": season, "visit": visit} if named else {"date": season[visit - 1]}
                found = np.flatnonzero(rng.random(14) < chances)
                rows += [
                    {"site": f"s{site}", **when, "species": f"bird {species:02}"}
                    for species in found
                ]
    return pd.DataFrame(rows)


SITES = pd.DataFrame(
    {"site": [f"s{n}" for n in range(8)], "stratum": list("aabbaabb"), "height": range(8)}
).assign(x=range(8), y=[0, 3] * 4)
YEARS = ["2019", "2020", "2021"]
WINTERS = [(f"{year}-12-20", f"{year + 1}-01-20") for year in (2018, 2019, 2020)]


@pytest.mark.parametrize(
    ("seasons", "given", "expected"),
    [
        (YEARS[:1], {}, {"model": "averaged"}),
        (YEARS[:1], {"method": "mle"}, {"model": "dr2005"}),
        (YEARS[:1], {"printed_prior": True}, {"model": "dr2005"}),
        (YEARS, {}, {"model": "dynamic", "averaged_shapes": True}),
        (YEARS, {"pool_seasons": True}, {"model": "averaged"}),
        (YEARS, {"model": "dr2005", "pool_seasons": True}, {"model": "dr2005"}),
        (WINTERS, {}, {"model": "dynamic", "season_start": 12}),
        (WINTERS, {"model": "dynamic"}, {"season_start": 12, "averaged_shapes": False}),
        (YEARS[:2], {}, YEARS[:2]),
        (["wet", "dry", "cold"], {}, ["cold", "dry", "wet"]),
        (YEARS, {"model": "dr2005"}, "pool-seasons"),
        (YEARS, {"model": "averaged"}, "pool-seasons"),
        (YEARS[:2], {"method": "mle"}, "pool-seasons"),
        (YEARS[:1], {"quadrats": "a=10,b=10"}, {"model": "averaged"}),
        (YEARS[:1], {"quadrats": "a=4,b=400"}, {"model": "averaged"}),
        (YEARS[:1], {"quadrats": "a=4,b=400", "occupancy": "stratum"}, "sampled unequally"),
    ],
)
def test_the_choice_of_model(seasons, given, expected):
    survey, options = unseen.read(records(seasons), sites=SITES), FitOptions(**given)
    if isinstance(expected, str):
        with pytest.raises(UnsuitableModel, match=expected):
            choose_model(survey, options)
    elif isinstance(chosen := choose_model(survey, options), SeasonsAsGroups):
        assert chosen.groups.names == expected
    else:
        assert {name: getattr(chosen, name) for name in expected} == expected


@pytest.mark.parametrize("seasons", [YEARS[:1], YEARS[:2]])
def test_the_commands_and_python_agree(seasons, run_unseen, tmp_path):
    records(seasons).to_csv(table := tmp_path / "records.csv", index=False)
    found = [unseen.fit(table, **QUICK).as_json(), unseen.estimate(table, **QUICK).as_json()]
    for command in ("fit", "estimate", *["plan"] * (len(seasons) == 1)):
        found.append(
            json.loads(run_unseen(command, table, "--draws=200", "--chains=2", "--json")[1])
        )
    assert {result["model"] for result in found} == {"averaged"}
    assert all(found[0]["estimates"].items() <= result["estimates"].items() for result in found)
    assert ("richness" in found[1]["estimates"]) == (len(seasons) == 1)


VALUES = {
    "model": "supercommunity",
    "method": "mle",
    "supercommunity": 50,
    "quadrats": 40,
    "within": 30,
    "prior": "flat",
    "prior_mean": 30,
    "prior_sd": 9,
    "prior_interval": (15, 60),
    "occupancy": "height",
    "detection": "cover",
    "baseline": ("cover=wood",),
    "missing": "drop",
    "folds": 3,
    "factors": 1,
    "observation": "royle-nichols",
    "season_start": 3,
    "draws": 333,
    "chains": 3,
    "seed": 9,
}
NEEDS = {
    "prior_mean": ["prior_sd"],
    "prior_sd": ["prior_mean"],
    "prior_interval": ["prior_mean"],
    "species_slopes": ["occupancy"],
    "map": ["occupancy"],
    "baseline": ["detection"],
    "missing": ["occupancy"],
}


class Begun(BaseException):
    """Carries a fit's options, its prior's species list, and whether it averages shapes."""


@pytest.mark.parametrize(
    ("command", "seasons"),
    [(name, YEARS[:n]) for name in ("fit", "estimate", "plan", "compare") for n in (1, 2, 3)],
)
def test_every_option_is_used_or_refused_by_name(
    command, seasons, run_unseen, tmp_path, monkeypatch
):
    def fit(model):
        raise Begun(model.options, model.richness.listed, bool(model.members))

    def fit_groups(groups, size, options):
        raise Begun(options, groups.members[0].survey.species_list, True)

    monkeypatch.setattr(fitting, "fit_model", fit)
    monkeypatch.setattr(compare, "fit_groups", fit_groups)
    table = records(seasons)
    table.to_csv(tmp_path / "records.csv", index=False)
    cover = np.resize(["fen", "wood", "wood"], len(SITES))
    SITES.assign(cover=cover).to_csv(tmp_path / "sites.csv", index=False)
    pd.DataFrame({"species": [*table["species"].unique(), "owl"]}).to_csv(
        tmp_path / "list.csv", index=False
    )
    start = [command, tmp_path / "records.csv", "--sites", tmp_path / "sites.csv"]
    start += ["--by", "stratum"] * (command == "compare")
    values = {
        field.name: VALUES.get(field.name, True if "bool" in str(field.type) else (2, 3))
        for field in fields(FitOptions)
    } | {"species_list": tmp_path / "list.csv"}
    outcomes = set()
    for name, value in values.items():
        arguments = []
        for option in (name, *NEEDS.get(name, ())):
            parts = () if values[option] is True else np.atleast_1d(values[option])
            arguments += [f"--{option.replace('_', '-')}", *parts]
        try:
            status, _, error = run_unseen(*start, *arguments)
        except Begun as begun:
            options, listed, is_average = begun.args
            special = {"species_list": listed is not None, "averaged_shapes": is_average}
            assert special[name] if name in special else getattr(options, name) == value, name
            outcomes.add("used")
        else:
            is_of_seasons = len(seasons) > 1 and "--pool-seasons" in error
            assert status == 2 and (name in error or is_of_seasons), (name, error)
            assert name in error or command in ("plan", "compare") or "model takes each" in error
            outcomes.add("refused")
    assert outcomes == {"used", "refused"}


def test_bare_counts_refuse_a_models_options():
    for given in ({"quadrats": 9}, {"model": "dr2005"}, {"draws": 200}):
        with pytest.raises(unseen.InputError, match=f"Drop {next(iter(given))}"):
            unseen.estimate([1, 1, 2, 5, 9], **given)


def test_a_species_list_is_used_by_default():
    listed = pd.DataFrame({"species": [f"bird {number:02}" for number in range(15)]})
    fit = unseen.fit(records(YEARS[:1]), species_list=listed, **QUICK)
    assert fit.draws["richness"].max() <= 15


def test_individuals_with_no_singleton_give_only_the_count():
    counts = [2, 2, 2, 3, 3, 8, 40]
    richness = unseen.estimate(counts, abundance=True).estimates["richness"]
    assert (richness.estimate, richness.lower, richness.upper) == (7, None, None)
    assert (
        unseen.classic(counts, abundance=True, all=True)["upper"].filter(like="chao").isna().all()
    )
    assert unseen.estimate([1, 1, *counts], abundance=True).estimates["richness"].upper > 9


def test_a_bound_of_our_own_sets_no_upper_limit():
    counts = np.vstack([np.eye(20, dtype=int), np.eye(20, dtype=int)[::-1]])
    counts[0, 0] = 2
    fit = unseen.fit(counts, visits=2, model="supercommunity", **QUICK)
    assert fit.details["bound_is_binding"] and fit.estimates["richness"].upper is None
    assert not unseen.plan(fit).can_stop
    chosen = unseen.fit(counts, visits=2, model="supercommunity", supercommunity=90, **QUICK)
    assert chosen.estimates["richness"].upper <= 90


def test_with_a_formula_only_sites_come_from_a_second_fit(run_unseen, tmp_path):
    truth = "--richness 40 --sites 24 --visits 3 --occupancy-site-sd 1.8"
    run_unseen("simulate", *truth.split(), "--out", tmp_path)
    table, visits, out = tmp_path / "detections.csv", tmp_path / "visits.csv", tmp_path / "out"
    sites = pd.read_csv(visits)[["site"]].drop_duplicates()
    sites.assign(x=range(24)).to_csv(tmp_path / "sites.csv", index=False)
    model = {"model": "dr2005", "occupancy": "x", "sites": tmp_path / "sites.csv", **QUICK}
    model |= {"visits": visits}
    arguments = [f"--{name}={value}" for name, value in model.items()]
    assert run_unseen("estimate", table, *arguments, "--second-fit", "--out", out)[0] == 0
    answer = unseen.estimate(table, **model, second_fit=True)
    first, second = answer.fit, answer.site_fit
    named = json.loads((out / "derived.json").read_text())["fits"]
    for name, fit in (("species", first), ("site_richness", second)):
        expected = unseen.summarise(fit, name)
        assert named[name] == expected.attrs["fit"] == unseen.summarise(first, name).attrs["fit"]
        np.testing.assert_allclose(pd.read_csv(out / f"{name}.csv")["upper"], expected["upper"])
    assert named["species"] != named["site_richness"]
    page = (out / "report.html").read_text()
    assert page.count('<ul class="warnings">') == 1 and "has no warning" not in page
    assert "fits the sites badly" in page


@pytest.fixture
def never_converges(monkeypatch):
    """The verdict alone, since chains that are run for longer would only cost time."""
    verdict = diagnostics.Mixing.warnings
    monkeypatch.setattr(
        diagnostics.Mixing, "warnings", lambda mixing, *_: verdict(mixing._replace(rhat_max=2))
    )


def test_a_fit_that_has_not_converged_gives_only_diagnostics(run_unseen, tmp_path, never_converges):
    records(YEARS[:1]).to_csv(table := tmp_path / "records.csv", index=False)
    out = tmp_path / "out"
    assert run_unseen("classic", table, "--out", out)[0] == 0
    earlier = (out / "summary.csv").read_bytes()
    status, printed, error = run_unseen("fit", table, "--model=dr2005", "--json", "--out", out)
    record = json.loads(printed)
    assert status == 3 and "no estimate" in error and "not converged" in error
    assert record["estimates"] == {} and record["diagnostics"]["ess_min"] > 0
    assert json.loads((out / "diagnostics.json").read_text()) == record
    assert (out / "summary.csv").read_bytes() == earlier
    with pytest.raises(unseen.ComputationError):
        unseen.estimate(table, model="dr2005")
    assert unseen.fit(table, model="dr2005", **QUICK).warnings[0].code == "not-converged"
    assert run_unseen("classic", table, "--out", out)[0] == 0
    assert not (out / "diagnostics.json").exists()


def test_running_out_of_memory_gets_a_message(run_unseen, tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "fit_model", lambda model: np.empty(2**58))
    records(YEARS[:1]).to_csv(table := tmp_path / "records.csv", index=False)
    status, _, error = run_unseen("fit", table)
    assert status == 3 and error.startswith("Error: The memory ran out") and error.count("\n") == 1
