import hashlib
import socket
from http.server import SimpleHTTPRequestHandler

import pytest

from unseen.core.errors import InputError
from unseen.project.download import download
from unseen.storage.survey_file import load_survey

SHA256 = hashlib.sha256(b"a table").hexdigest()


@pytest.mark.parametrize(
    ("name", "expected"), [("missing.txt", "download failed"), ("other.txt", "SHA-256")]
)
def test_a_bad_download_leaves_no_file(serve, tmp_path, name, expected):
    (tmp_path / "other.txt").write_text("<html>Please log in</html>")
    with pytest.raises(InputError, match=expected):
        download(f"{serve(tmp_path)}/{name}", SHA256, tmp_path / "data/table.txt")
    assert not list(tmp_path.glob("data/*"))


def test_a_download_that_is_cut_short_is_not_blamed_on_the_table(serve, tmp_path):
    class CutShort(SimpleHTTPRequestHandler):
        def copyfile(self, source, target):
            target.write(source.read(3))

    (tmp_path / "table.txt").write_bytes(b"a table")
    with pytest.raises(InputError, match="The download failed"):
        download(f"{serve(tmp_path, CutShort)}/table.txt", SHA256, tmp_path / "data/table.txt")
    assert not list(tmp_path.glob("data/*"))


def test_the_workflow_says_what_to_do_when_it_is_offline(new_project):
    new_project.write_config(published=True)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        mirror = f"http://127.0.0.1:{unanswered.getsockname()[1]}"
        env = {"UNSEEN_MIRROR": mirror, "no_proxy": "127.0.0.1"}
        output = new_project.snakemake("results/birds/detections.nc", env=env, status=2)
    assert "The download failed" in output
    assert "save it as data/published/breedingBirdData.txt" in output
    assert "Traceback" not in output
    assert not new_project.results()


def test_a_table_is_downloaded_once_and_then_joins_the_default_run(new_project, serve, real_data):
    new_project.write_config(published=True)
    assert not any("birds" in job or "download_published" in job for job in new_project.pending())
    env = {"UNSEEN_MIRROR": serve(real_data / "published")}
    new_project.snakemake("results/birds/detections.nc", env=env)
    survey = load_survey(new_project.folder / "results/birds/detections.nc")
    assert survey.totals() == {"species": 75, "sites": 50, "visits": 550, "detections": 4070}
    assert not survey.simulated

    pending = new_project.pending(env={"UNSEEN_DATA": str(real_data)})
    assert {("sample_posterior", "birds", "dr2005"), ("read_survey", "butterflies")} <= pending
    assert ("read_survey", "birds") not in pending
    assert not any("download_published" in job for job in pending)


def test_nothing_stands_in_for_a_published_table(new_project):
    new_project.write_config(published=True)
    stand_in = new_project.folder / "data/published/breedingBirdData.txt"
    stand_in.parent.mkdir()
    stand_in.write_bytes((new_project.folder / "data/birds/detections.csv").read_bytes())
    output = new_project.snakemake("results/birds/detections.nc", status=2)
    assert "This is not the published table" in output
    assert "leaves out the published surveys in butterflyData.txt" in output
    assert not new_project.results()
