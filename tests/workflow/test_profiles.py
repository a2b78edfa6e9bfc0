import re

import pytest
import yaml

from projects import ROOT, SMALL_SHEET

PROFILES = ROOT / "workflow/profiles"


def resource(name, rule, output):
    return int(re.search(rf"rule {rule}:.*?\b{name}=(\d+)", output, re.DOTALL)[1])


@pytest.mark.parametrize("profile", ["local", "slurm"])
def test_a_profile_plans_the_run_with_memory_that_grows_with_the_input(new_project, profile):
    with (new_project.folder / "data/birds/detections.csv").open("r+") as table:
        table.truncate(100 * 2**20)
    new_project.write_sheet(SMALL_SHEET[0] | {"occupancy": "elevation"})
    output = new_project.account("--profile", PROFILES / profile)
    assert resource("mem_mb", "read_survey", output) >= 3000
    if profile == "slurm":
        assert resource("runtime", "read_survey", output) >= 120
        assert resource("runtime", "run_replicates", output) == 60
        assert "threads: 2" in output


def test_the_slurm_profile_names_only_rules_that_exist():
    settings = yaml.safe_load((PROFILES / "slurm/config.yaml").read_text())
    text = "".join(file.read_text() for file in ROOT.glob("workflow/rules/*.smk"))
    rules = re.findall(r"^(?:rule|use rule \w+ as) (\w+)", text, re.MULTILINE)
    assert set(settings["set-resources"]) <= set(rules)


def test_every_target_is_planned_with_a_storage_plugin(new_project, real_data, tmp_path):
    storage = "--default-storage-provider", "fs", "--default-storage-prefix", tmp_path / "store"
    targets = "all", "papers", "calibration", "robustness", "communities", "comparisons"
    pending = new_project.pending(*targets, *storage, env={"UNSEEN_DATA": str(real_data)})
    assert {
        ("sample_posterior", "example-birds", "dr2005"),
        ("predict_held_out", "birds"),
    } <= pending
