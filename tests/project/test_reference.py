"""Files that repeat a definition stay in step with it."""

import re
import shlex
import tomllib

import jsonschema
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from projects import ROOT
from unseen.project.reference import generated_files

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize("path", generated_files())
def test_generated_files_are_current(path):
    remedy = "Run ./run python -m unseen.project.reference"
    assert (ROOT / path).read_text(encoding="utf-8") == generated_files()[path], remedy


def test_the_schema_takes_the_shipped_config_and_refuses_a_misspelt_one():
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text("utf-8"))
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8"))
    jsonschema.validate(config, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config | {"defaults": {"sead": 1}}, schema)


def test_the_conda_environment_has_the_wheel_s_dependencies():
    environment = yaml.safe_load((ROOT / "envs/unseen.yaml").read_text())
    *from_conda, from_pip = environment["dependencies"]
    listed = {entry.replace("-base", "") for entry in from_conda + from_pip["pip"]}
    assert listed == {
        f"python{PROJECT['requires-python']}",
        "pip",
        *PROJECT["dependencies"],
        *PROJECT["optional-dependencies"]["rasters"],
    }
    assert environment["channels"] == ["conda-forge"]


def test_the_pins_meet_every_dependency_and_name_no_address():
    pins = [Requirement(line) for line in (ROOT / "envs/requirements.txt").read_text().splitlines()]
    assert not any(pin.url for pin in pins)
    extras = [entry for extra in PROJECT["optional-dependencies"].values() for entry in extra]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        found = [pin for pin in pins if pin.name == canonicalize_name(wanted.name)]
        assert found, wanted
        assert all(str(pin.specifier).removeprefix("==") in wanted.specifier for pin in found)


def test_the_examples_are_what_their_readme_s_commands_make(run_unseen, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readme = (ROOT / "data/examples/README.md").read_text().replace("\\\n", "")
    for arguments in re.findall(r"^    unseen (.*)", readme, re.MULTILINE):
        assert run_unseen(*shlex.split(arguments))[0] == 0
    tables = sorted(ROOT.glob("data/examples/*/*.csv"))
    assert tables
    for table in tables:
        assert (tmp_path / table.relative_to(ROOT)).read_text() == table.read_text()
