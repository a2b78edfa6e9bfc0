import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

from unseen.core.errors import InputError
from unseen.model.used_columns import without_unused
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey
from unseen.storage.netcdf import read_netcdf, write_netcdf
from unseen.storage.survey_file import load_survey, save_survey

RECORDS = pd.DataFrame(
    {"site": ["Église", "B", "B"], "visit": [1, 1, 2], "species": ["=1+1", "鶯", "鶯"], "count": 2}
)
EVERYTHING = ReadOptions(
    visits=RECORDS[["site", "visit"]].assign(
        **{"wind m/s": [1.5, None, 3], "by": ["a", None, "b"]}
    ),
    sites=pd.DataFrame({"site": ["B", "C", "Église"], "stratum": ["edge", None, "inner"]}),
    species_list={"=1+1": 0.5, "鶯": None, "owl": 0.0},
    simulated=True,
)


def assert_equal(first, second):
    if dataclasses.is_dataclass(first):
        for entry in dataclasses.fields(first):
            assert_equal(getattr(first, entry.name), getattr(second, entry.name))
    elif isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, check_column_type=False)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    else:
        assert first == second


@pytest.mark.parametrize(
    ("table", "options"),
    [(RECORDS, EVERYTHING), (RECORDS, ReadOptions()), (np.eye(1), ReadOptions(visits=2))],
)
def test_the_whole_survey_comes_back_and_saves_to_the_same_bytes(tmp_path, table, options):
    survey = read_survey(table, options)
    save_survey(survey, tmp_path / "first.nc", options.changed())
    assert_equal(survey, load_survey(tmp_path / "first.nc"))
    assert load_survey(tmp_path / "first.nc").fingerprint == survey.fingerprint
    save_survey(read_survey(table, options), tmp_path / "second.nc", options.changed())
    assert (tmp_path / "first.nc").read_bytes() == (tmp_path / "second.nc").read_bytes()


def test_the_file_records_its_options_and_input(tmp_path):
    options = ReadOptions(visits=3)
    survey = read_survey(RECORDS, options)
    save_survey(survey, tmp_path / "detections.nc", options.changed())
    about = read_netcdf(tmp_path / "detections.nc").attrs
    assert (json.loads(about["options"]), about["input_checksum"]) == (
        {"visits": 3},
        survey.fingerprint,
    )
    assert read_survey(RECORDS.assign(count=3), options).fingerprint != survey.fingerprint


def test_another_result_is_not_a_survey(tmp_path):
    write_netcdf({}, {}, tmp_path / "posterior.nc")
    with pytest.raises(InputError, match="holds no survey"):
        load_survey(tmp_path / "posterior.nc")


def test_a_survey_without_its_unused_columns_is_still_that_of_its_fits(tmp_path):
    survey = read_survey(RECORDS, EVERYTHING)
    save_survey(without_unused(survey), tmp_path / "detections.nc")
    stored = load_survey(tmp_path / "detections.nc")
    assert "by" in survey.visit_log.covariates and "by" not in stored.visit_log.covariates
    assert stored.fingerprint == survey.fingerprint
