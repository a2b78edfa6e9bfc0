import json
import shutil

import pytest

from projects import ROOT
from surveys import simulated
from unseen.analysis.fitting import fit_survey
from unseen.core.errors import InputError
from unseen.options import presets
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey
from unseen.storage.fit_file import load_fit, save_fit
from unseen.storage.survey_file import load_survey

SURVEY = simulated(richness=30, sites=12, visits=6)
PROJECT = ROOT / "tests/stored/project"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mle")
    save_fit(fit_survey(SURVEY, FitOptions(method="mle")), folder)
    return json.loads((folder / "fit.json").read_text())


def load(stored, folder):
    (folder / "fit.json").write_text(json.dumps(stored))
    return load_fit(folder, SURVEY)


@pytest.mark.parametrize(("version", "words"), [(99, "newer unseen"), ("x", "no"), (0, "no")])
def test_an_unknown_format_is_refused(saved, tmp_path, version, words):
    with pytest.raises(InputError, match=words):
        load(saved | {"format_version": version}, tmp_path)


def test_a_missing_key_is_named(saved, tmp_path):
    spare = {"model", "method", "unseen_version", "warning_codes", "refits"}
    for key in saved.keys() - spare:
        with pytest.raises(InputError, match=f"fit.json: This fit has no '{key}'"):
            load({name: saved[name] for name in saved if name != key}, tmp_path)
    with pytest.raises(InputError, match="no 'richness'"):
        load(saved | {"estimates": {}}, tmp_path)


def test_every_option_is_stored(saved):
    assert saved["options"] == {"method": "mle"}
    assert saved["all_options"].keys() == FitOptions.option_names() - {"independent"}
    assert (saved["all_options"]["correlated"], saved["all_options"]["seed"]) == (True, 1)


def test_stored_fits_keep_their_model_when_defaults_change(tmp_path, monkeypatch):
    fit = fit_survey(SURVEY, FitOptions(model="supercommunity", draws=300))
    save_fit(fit, tmp_path)
    for name in ("dr2005", "supercommunity"):
        changed = {**vars(presets.PRESETS[name]), "correlated": False, "precision_prior": (5, 5)}
        monkeypatch.setitem(presets.PRESETS, name, presets.Preset(**changed))
    folder = PROJECT / "results/example-wood"
    first = load_fit(folder / "dr2005", load_survey(folder / "detections.nc"))
    for loaded in (load_fit(tmp_path, SURVEY), first):
        assert loaded.model.parameters == fit.model.parameters


def test_a_fit_is_refused_for_the_same_file_read_otherwise(tmp_path):
    table = PROJECT / "data/wood/detections.csv"
    four, thirty = (read_survey(table, ReadOptions(visits=visits)) for visits in (4, 30))
    assert four.fingerprint != thirty.fingerprint
    save_fit(fit_survey(four, FitOptions(method="mle")), tmp_path)
    load_fit(tmp_path, read_survey(table, ReadOptions(visits=4, layout="species-by-site")))
    with pytest.raises(InputError, match="same reading options"):
        load_fit(tmp_path, thirty)


def test_so_is_a_fit_of_format_1(tmp_path):
    shutil.copy(PROJECT / "results/example-wood/mle/fit.json", tmp_path)
    table = PROJECT / "data/wood/detections.csv"
    files = {"sites": table.with_name("sites.csv"), "species_list": table.with_name("list.csv")}
    assert load_fit(tmp_path, read_survey(table, ReadOptions(visits=4, **files))).estimates
    with pytest.raises(InputError, match="same reading options"):
        load_fit(tmp_path, read_survey(table, ReadOptions(visits=30, **files)))
