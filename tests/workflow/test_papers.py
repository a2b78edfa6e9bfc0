"""The target `papers`, and the experiment's batches."""

import pandas as pd
import pytest

from projects import Project


@pytest.fixture(scope="module")
def papers(tmp_path_factory, real_data):
    project = Project.small(tmp_path_factory.mktemp("papers") / "project")
    printed = project.snakemake("papers", env={"UNSEEN_DATA": str(real_data)})
    assert "and 2 differ." in printed[-500:] and "results/papers/report.html" in printed[-500:]
    return project.folder / "results/papers"


@pytest.mark.xdist_group("papers")
def test_every_figure_and_table_is_made(papers):
    for paper, count in (("dorazio-royle-2005", 6), ("dorazio-2006", 8)):
        for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
            files = [papers / paper / f"figure-{n}.{suffix}" for n in range(1, count + 1)]
            contents = {file.read_bytes() for file in files}
            assert len(contents) == count and all(content.startswith(start) for content in contents)
    assert (papers / "report.html").read_text(encoding="utf-8").count("<figcaption>") == 14
    assert "inner forest (simulated)" in (papers / "report.html").read_text(encoding="utf-8")
    table = pd.read_csv(papers / "dorazio-royle-2005/table-1.csv", index_col="parameter")
    assert table["mle"].round(2).tolist() == [-1.51, -1.81, 0.79, 0.79, -0.36, 91.39]


@pytest.mark.xdist_group("papers")
@pytest.mark.parametrize(
    ("quantity", "low", "high"),
    [
        ("N, posterior mean", 93, 95),
        ("N, posterior median", 91, 93),
        ("M, posterior mean", 82.0, 82.7),
        ("M, posterior 2.5% bound", 79.0, 79.6),
        ("M, posterior 97.5% bound", 86.0, 87.0),
        ("birds: N, posterior median", 90, 90),
        ("birds: N, posterior mean", 92, 93.5),
        ("butterflies: N, posterior median", 28, 28),
        ("butterflies: N, posterior mean", 28.45, 28.58),
        ("butterflies: N > 30, posterior probability", 0.03, 0.06),
    ],
)
def test_the_headline_numbers(papers, quantity, low, high):
    ours = pd.read_csv(papers / "comparison.csv", index_col="quantity")["ours"]
    assert low <= ours[quantity] <= high


@pytest.mark.xdist_group("papers")
def test_only_the_logistic_normal_interval_differs(papers):
    table = pd.read_csv(papers / "comparison.csv")
    assert ",".join(table) == "paper,quantity,published,ours,tolerance,agrees,note"
    compared = table.dropna(subset="agrees")
    near = (compared["ours"] - compared["published"]).abs() <= compared["tolerance"]
    assert near.tolist() == compared["agrees"].tolist()
    assert compared["quantity"][~near].tolist() == [
        "logistic-normal richness, lower bound",
        "logistic-normal richness, upper bound",
    ]
    montech = table[table["quantity"].str.startswith("Montech")]
    assert montech["ours"].isna().all() and montech["note"].str.contains("aren't public").all()


def test_the_experiment_is_the_same_on_one_core_in_other_batches(workflow_run, new_project):
    new_project.write_config(experiment={"replicates": 2, "batch_size": 1})
    new_project.snakemake("results/simulation/summary.csv", "--cores", "1")
    found, expected = new_project.results(), workflow_run.results()
    assert "simulation/batches/2-2.csv" in found
    for name in ("replicates.csv", "summary.csv", "estimates.png", "estimates.pdf"):
        assert found[f"simulation/{name}"] == expected[f"simulation/{name}"]
