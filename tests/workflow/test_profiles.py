import re

import pytest
import yaml

from projects import ROOT

PROFILES = ROOT / "workflow/profiles"


def memory_of_reading(output):
    return int(re.search(r"rule read_survey:.*?mem_mb=(\d+)", output, re.DOTALL)[1])


@pytest.mark.parametrize("profile", ["local", "slurm"])
def test_a_profile_plans_the_run_with_memory_that_grows_with_the_input(new_project, profile):
    with (new_project.folder / "data/birds/detections.csv").open("r+") as table:
        table.truncate(100 * 2**20)
    output = new_project.snakemake("--profile", PROFILES / profile, "--dry-run")
    assert memory_of_reading(output) >= 3000
    assert ("Group job" in output) == (profile == "slurm")
    assert ("runtime=60" in output) == (profile == "slurm")


def test_the_slurm_profile_names_only_rules_that_exist():
    settings = yaml.safe_load((PROFILES / "slurm/config.yaml").read_text())
    text = "".join(file.read_text() for file in ROOT.glob("workflow/rules/*.smk"))
    named = {*settings["groups"], *settings.get("set-resources", ())}
    assert named <= set(re.findall(r"^(?:rule|use rule \w+ as) (\w+)", text, re.MULTILINE))
