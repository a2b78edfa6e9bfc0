from contextlib import chdir

import pytest
from snakemake.common.configfile import load_configfile

from unseen.core.errors import InputError
from unseen.project.config import check_config, checked_config_file, read_config_file

TEXT = "# Forêt\ndefaults:\n  Seed: 10\n  draws:\nanalyses:\n  Supercommunity:\n"


def read(tmp_path, content):
    path = tmp_path / "config.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with chdir(tmp_path):
        return check_config(load_configfile(checked_config_file(str(path))), str(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    config = read(tmp_path, TEXT.replace("\n", newline).encode(encoding))
    assert config.defaults == {"seed": 10}
    assert config.analyses == {"Supercommunity": {"model": "supercommunity"}}


def test_other_code_pages_and_no_break_spaces(tmp_path):
    text = "analyses:\n\xa0\xa0hills:\xa0{occupancy: высота + лес}\n"
    for encoding in ("utf-8", "cp1251"):
        config = read(tmp_path, text.encode(encoding))
        assert config.analyses == {"hills": {"occupancy": "высота + лес"}}


def test_an_empty_config_fits_the_default_model(tmp_path):
    config = read(tmp_path, "")
    assert config.default_analyses == ("dr2005",)
    assert not config.published


def test_an_analysis_can_build_on_another(tmp_path):
    config = read(tmp_path, "analyses:\n  a: &a {seed: 2, draws: 200}\n  b: {<<: *a, seed: 3}")
    assert config.analyses["b"] == {"seed": 3, "draws": 200}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("analysis: {}", "Did you mean 'analyses'"),
        ("analyses: {null: {model: dr2005}}", "Put it in quotes"),
        ("seed: 3", "Move it under 'defaults'"),
        ("defaults: {sead: 3}", "defaults: 'sead' is not an option. Did you mean 'seed'"),
        ("defaults: {draws: many}", "draws can't be 'many'"),
        ("defaults: {model: finite}", "model belongs to an analysis"),
        ("defaults: 3", "defaults: '3' is not a set of keys"),
        ("defaults:\n  seed: 1\n  Seed: 2", "line 3: .*'Seed' is given twice"),
        ("defaults:\n\tseed: 1", "line 2: .*not tabs"),
        ("defaults: {[a]: 1}", "can't be read as YAML"),
        ("- a\n- b", "is not a set of keys"),
        (b"\0\1\2", "it is not text"),
        ("published: perhaps", "published can't be 'perhaps'"),
        ("analyses: [dr2005]", "is not a set of keys"),
        ("analyses: {a: {model: dr2006}}", "analysis 'a': model can't be 'dr2006'"),
        (
            "analyses: {a: {model: dr2005, quadrats: 40}}",
            "analysis 'a': The dr2005 model has no region size",
        ),
        ("analyses: {a: {method: mle, prior: flat}}", "uses no prior"),
        ("analyses: {../a: {}}", "can't be a name"),
        ("analyses: {figures: {}}", "keeps the name 'figures'"),
        ("default_analyses: [finite]", "There is no analysis 'finite'"),
    ],
)
def test_a_bad_config_is_named(tmp_path, text, expected):
    with pytest.raises(InputError, match=expected) as caught:
        read(tmp_path, text)
    assert "config.yaml" in str(caught.value)


def test_a_missing_config_points_to_init(tmp_path):
    with pytest.raises(InputError, match="unseen init"):
        read_config_file(str(tmp_path / "config.yaml"))
