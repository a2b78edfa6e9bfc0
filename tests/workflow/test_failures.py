"""Bad input and interruptions cost no result, and leave no partial one."""

from check_interruptions import assert_nothing_partial, kill_when, recover, run_with_file_limit
from projects import SMALL_SHEET

SUMMARY = "results/example-birds/dr2005/summary.csv"


def test_a_bad_config_gets_one_message(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    project.write_config(defaults={"sead": 2})
    assert project.snakemake(status=2).splitlines()[1:] == [
        "Error: config/config.yaml, defaults: 'sead' is not an option. Did you mean 'seed'?"
    ]
    assert project.results() == workflow_run.results()


def test_bad_data_leave_the_results_as_they_were_but_never_up_to_date(workflow_run, tmp_path):
    project = workflow_run.copy(tmp_path)
    project.write_sheet(SMALL_SHEET[0] | {"visits": 2})
    output = project.snakemake(status=2)
    assert output.splitlines()[-2].startswith("Error: data/birds/detections.csv, row")
    assert "Traceback" not in output
    assert project.results() == workflow_run.results()
    assert ("read_survey", "example-birds") in project.pending()


def test_a_missing_table_costs_only_its_own_survey(new_project):
    odd_name = "data/it's {odd} $(exit) ; .csv"
    (new_project.folder / SMALL_SHEET[0]["table"]).rename(new_project.folder / odd_name)
    new_project.write_sheet(
        {"name": "lost", "table": "data/lost.csv", "visits": 3},
        {"name": "forêt", "table": odd_name, "visits": 11},
    )
    targets = [f"results/{name}/detections.nc" for name in ("lost", "forêt")]
    output = new_project.snakemake(*targets, "--keep-going", status=2)
    assert list(new_project.results("*.nc")) == ["forêt/detections.nc"]
    message, log = output.splitlines()[-2:]
    assert message.startswith("Error: data/lost.csv: ")
    assert log.strip() == "(from logs/lost/read_survey.log)"


def test_a_kill_and_a_failed_write_leave_nothing_partial(workflow_run, tmp_path):
    project, expected = workflow_run.copy(tmp_path), workflow_run.numbers()
    posterior = project.folder / "results/example-birds/dr2005/posterior.nc"

    output = run_with_file_limit(project, posterior.stat().st_size // 2, SUMMARY, "--force")
    assert "File too large" in output
    assert not posterior.exists()
    assert_nothing_partial(project, expected)

    log = project.folder / "logs/example-birds/fit-dr2005.log"
    log.unlink()
    assert kill_when(project, log.exists, SUMMARY)
    assert_nothing_partial(project, expected)
    recover(project, expected, SUMMARY)
