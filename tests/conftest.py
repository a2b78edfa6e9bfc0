import os
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import unseen
from projects import Project
from unseen.cli.main import main
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """Workers that each start BLAS threads for every core slow each other many times over."""
    with threadpool_limits(1):
        yield


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="Fail a test that skips.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _failed_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _failed_if_skipped((yield), collector.config)


def _failed_if_skipped(report, config):
    if report.skipped and config.getoption("--fail-on-skip"):
        report.outcome, report.longrepr = "failed", f"No test may skip: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under `--dist loadgroup`, keep the tests that share a run of the workflow in one process."""
    for item in items:
        if "workflow_run" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("workflow_run"))


@pytest.fixture
def new_project(tmp_path):
    """A small project that has not been run."""
    return Project.small(tmp_path / "my project")


@pytest.fixture(scope="session")
def workflow_run(tmp_path_factory):
    """A small project after the default run. To change it, take `.copy(tmp_path)` first."""
    project = Project.small(tmp_path_factory.mktemp("workflow") / "my project")
    project.printed = project.snakemake()
    return project


@pytest.fixture(scope="session")
def real_data():
    """The folder of real surveys."""
    folder = os.environ.get("UNSEEN_DATA")
    if not folder:
        pytest.skip("needs the real surveys: set UNSEEN_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture
def run_unseen(capsys):
    """Run the command in this process, and return its status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def small_survey():
    """Simulated: 10 of 16 quadrats, a site's elevation and a visit's effort."""
    truth = SimulateOptions(
        richness=20,
        sites=10,
        quadrats=16,
        visits=3,
        fewest_visits=2,
        occupancy_mean=-1,
        occupancy_sd=1.2,
        detection_mean=-0.3,
        occupancy_slopes="elevation=0.8",
        detection_slopes="effort=0.5",
    )
    return simulate_community(truth).survey()


@pytest.fixture(scope="session")
def formula_fit():
    """Of a simulated survey, with every kind of term. Its tests share one process."""
    truth = SimulateOptions(
        richness=25,
        sites=24,
        visits=3,
        occupancy_mean=-0.8,
        detection_mean=0,
        occupancy_slopes="elevation=0.8",
        detection_slopes="effort=0.5",
    )
    survey = simulate_community(truth).survey()
    sites = survey.site_table.assign(cover=[1, 2] * 12, valley=list("abc") * 8)
    common = {survey.species[0]: "Lesser <i>example</i>"}
    with warnings.catch_warnings(action="ignore", category=unseen.UnseenWarning):
        return unseen.fit(
            replace(survey, site_table=sites, common_names=common),
            model="dr2005",
            occupancy="factor(cover) + (elevation | species) + (1 | valley) + (1 | valley:species)",
            detection="effort",
            draws=200,
        )
