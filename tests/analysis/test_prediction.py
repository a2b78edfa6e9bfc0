"""Predictions from a stored fit, at new sites and on rasters."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio import Affine
from scipy.special import expit

import unseen
from projects import ROOT
from unseen.analysis.covariates.prediction import Prediction
from unseen.storage.fit_file import save_fit
from unseen.storage.survey_file import save_used

pytestmark = [
    pytest.mark.filterwarnings("ignore::unseen.UnseenWarning"),
    pytest.mark.xdist_group("formula_fit"),
]
GRID = {"crs": "EPSG:32632", "transform": Affine(30, 0, 400_000, 0, -30, 5_200_000)}
SITES = pd.DataFrame(
    {"elevation": [-1, 0.5, 9, 0.5], "cover": [1, 2, 1, 2], "valley": ["a", "B", "z", None]}
)


@pytest.fixture(scope="module")
def stored(formula_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    save_fit(formula_fit, folder)
    save_used(formula_fit.survey, [formula_fit.options], folder)
    return folder


def raster(path, values, nodata=-9999, **changes):
    size = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", nodata=nodata, **size | GRID | changes) as file:
        file.write(values, 1)
    return path


def test_predictions_are_those_of_the_draws_by_hand(formula_fit):
    """Site 2 is at a known level. Site 4 has none, so its effects are drawn from their prior."""
    name, rng = formula_fit.survey.species[0], np.random.default_rng(1)
    found = unseen.predict(formula_fit, SITES, species=name).set_index(["species", "site"])
    communities = Prediction(formula_fit).communities
    draws, scale = communities.draws, formula_fit.details["covariates"]["occupancy"]["elevation"]
    terms = [slope.term for slope in formula_fit.model.design.slopes]
    x = np.zeros(communities.detected.shape[2])
    x[[0, 2 + terms.index("cover=2")]] = 1
    x[2 + terms.index("elevation")] = (0.5 - scale["centre"]) / scale["scale"]
    for site, is_known in (("2", True), ("4", False)):
        chances = []
        for at in range(len(communities)):
            effects = communities.effects(at)
            offsets = draws["occupancy_effect_0"][at, 1] + effects[:, 2 + len(terms) + 1]
            if not is_known:
                sds = (draws[f"occupancy_effect_sd[valley{end}]"][at] for end in ("", ":species"))
                offsets = rng.normal(0, next(sds)) + rng.normal(0, next(sds), len(effects))
            chances.append(expit(effects @ x + offsets))
        for key, values in (
            ("", [each.sum() for each in chances]),
            (name, [each[0] for each in chances]),
        ):
            row = found.loc[key, site]
            error = 1e-5 if key and is_known else 4 * row["se"] * np.sqrt(2 / len(values))
            assert row["estimate"] == pytest.approx(np.mean(values), abs=error)
    assert found["extrapolated"].tolist() == [False, False, True, False] * 2


def test_a_stored_fit_predicts_its_own_table_whatever_the_order(formula_fit, stored):
    sites = formula_fit.survey.site_table.reset_index()[::-1]
    found = unseen.predict(stored, sites).set_index("site").sort_index()
    own = unseen.summarise(formula_fit, "predicted_richness").set_index("site")
    pd.testing.assert_frame_equal(found[own.columns[-5:]], own.iloc[:, -5:], check_index_type=False)


def test_rasters_keep_their_grid_and_agree_with_a_table(stored, formula_fit, tmp_path, run_unseen):
    rng = np.random.default_rng(1)
    elevation = rng.normal(0, 1.5, (3, 140)).astype("float32")
    elevation[0, 5], elevation[2, 130] = -9999, np.nan
    cover = rng.integers(1, 3, elevation.shape).astype("uint8")
    cover[1, 1] = 255
    at = (
        f"Elevation={raster(tmp_path / 'e.tif', elevation)}",
        f"cover={raster(tmp_path / 'c.tif', cover, 255)}",
    )
    status, printed, _ = run_unseen(
        *("predict", stored, "--at", at[0], "--at", at[1], "--at", "valley=b"),
        *("--species", "lesser <i>example</i>", "--out", tmp_path / "map"),
    )
    assert status == 0 and "extrapolated" in printed
    points = pd.DataFrame({"elevation": elevation.ravel(), "cover": cover.ravel(), "valley": "b"})
    points = points.astype({"elevation": float}).replace({-9999: np.nan, 255: np.nan})
    table = unseen.predict(stored, points, species=formula_fit.survey.species[0])
    (occupancy,) = (tmp_path / "map").glob("predicted_occupancy_*.tif")
    for path, rows in (
        (tmp_path / "map/predicted_richness.tif", table[: len(points)]),
        (tmp_path / "map/extrapolated.tif", table[: len(points)]),
        (occupancy, table[len(points) :]),
    ):
        with rasterio.open(path) as file:
            assert (file.crs, file.transform, file.shape) == (*GRID.values(), elevation.shape)
            assert file.read(1, masked=True).mask.sum() == 3
            expected = rows[list(file.descriptions)].astype(float).to_numpy().T
            np.testing.assert_allclose(file.read().reshape(file.count, -1), expected, rtol=1e-5)
    assert table["extrapolated"].any() and not table["extrapolated"].all()


def test_a_field_is_predicted_at_the_cells_centres(tmp_path):
    fit = unseen.load(ROOT / "tests/stored/ed92608/one-season/spatial")
    area = np.array([[1, 1, -9999], [1, 1, 1]], "float32")
    mask = raster(tmp_path / "area.tif", area, crs=None, transform=Affine(1.5, 0, 0, 0, -2, 4))
    unseen.predict(fit, {"mask": mask}, out=tmp_path / "map")
    centres = pd.DataFrame({"x": [0.75, 2.25, None, 0.75, 2.25, 3.75], "y": [3, 3, 3, 1, 1, 1]})
    expected = unseen.predict(fit, centres)["estimate"]
    with rasterio.open(tmp_path / "map/predicted_richness.tif") as file:
        np.testing.assert_allclose(file.read(1).ravel(), expected, rtol=1e-6)
    assert expected.nunique() == 5
    with pytest.raises(unseen.InputError, match="sites' coordinate system"):
        unseen.predict(fit, {"mask": raster(mask, area, crs="EPSG:4326")}, out=tmp_path / "map")


def test_bad_input_is_named_and_nothing_is_written(stored, tmp_path, run_unseen):
    ones = np.ones((4, 4), "float32")
    good = f"elevation={raster(tmp_path / 'e.tif', ones)}"
    shifted = raster(
        tmp_path / "shifted.tif", ones, transform=Affine(30, 0, 400_015, 0, -30, 5_200_000)
    )
    SITES.drop(columns="cover").to_csv(lacking := tmp_path / "lacking.csv", index=False)
    SITES.assign(cover=[1, 2, 7, 1]).to_csv(unknown := tmp_path / "unknown.csv", index=False)
    (tmp_path / "text.tif").write_text("no raster")
    (later := tmp_path / "later").mkdir()
    (later / "fit.json").write_text('{"format_version": 99}')
    for folder, at, words in (
        (stored, [good, f"cover={shifted}"], "shifted.tif: This is not on the grid"),
        (stored, [good, f"cover={raster(tmp_path / 'w.tif', ones[:3])}"], "its size is 4 × 3"),
        (
            stored,
            [good, f"cover={raster(tmp_path / 'x.tif', ones, crs='EPSG:32633')}"],
            "coordinate system",
        ),
        (stored, [good, f"cover={raster(tmp_path / 'c.tif', 7 * ones)}"], "c.tif, cell (1, 1)"),
        (stored, [good, f"cover={tmp_path / 'text.tif'}"], "no GeoTIFF"),
        (stored, [good, "cover=absent.tif"], "absent.tif: There is no such file"),
        (stored, [good], "needs 'cover'"),
        (stored, [good, "cover=1", "slope=3"], "doesn't depend on 'slope'"),
        (stored, [lacking], "lacking.csv: The fit needs 'cover'"),
        (stored, [unknown], "row 4, column 'cover': No surveyed site has the category '7'"),
        (stored, [unknown, good], "either one table"),
        (tmp_path, [unknown], "holds no fit"),
        (later, [unknown], "A newer unseen"),
    ):
        arguments = (part for each in at for part in ("--at", each))
        status, _, errors = run_unseen("predict", folder, *arguments, "--out", tmp_path / "out")
        assert (status, words in errors) == (2, True), errors
        assert not (tmp_path / "out").exists()
    with pytest.raises(unseen.InputError, match="No species 'dodo'"):
        unseen.predict(stored, SITES, species="dodo")
