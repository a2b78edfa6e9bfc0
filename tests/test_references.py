"""Real surveys through the public interface, against other samplers' means and sds.

Those are from nutpie, with richness padded and nothing integrated numerically. The sparse survey's
are from two independent samplers. Each had an effective sample size of about 200 or more.
"""

import pytest

import unseen

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")

# With shared slopes, and with species' own.
SWISS = {
    "richness": ((171.3, 11.1), (197.4, 20.5)),
    "occupancy_mean": ((-2.65, 0.36), (-4.20, 0.70)),
    "occupancy_sd": ((2.63, 0.25), (4.13, 0.45)),
    "detection_mean": ((0.21, 0.18), (0.02, 0.23)),
    "detection_sd": ((1.45, 0.14), (1.55, 0.15)),
    "correlation": ((0.65, 0.08), (0.63, 0.08)),
    "occupancy_slope[elevation]": ((-0.424, 0.018), (-0.68, 0.15)),
    "occupancy_slope[forest]": ((0.140, 0.017), (0.10, 0.10)),
    "detection_slope[duration]": ((0.228, 0.019), (0.249, 0.033)),
    "occupancy_slope_sd[elevation]": (None, (1.75, 0.12)),
    "occupancy_slope_sd[forest]": (None, (1.10, 0.08)),
    "detection_slope_sd[duration]": (None, (0.255, 0.033)),
}
BIRDS = {
    "richness": (92.7, 9.6),
    "occupancy_mean": (-1.49, 0.46),
    "occupancy_sd": (2.32, 0.35),
    "detection_mean": (-1.88, 0.21),
    "detection_sd": (1.11, 0.16),
    "correlation": (0.71, 0.09),
    "occupancy_site_sd": (0.465, 0.079),
    "detection_site_sd": (0.270, 0.039),
}
BY_ABUNDANCE = {
    "richness": 81.4,
    "abundance_mean": -1.245,
    "abundance_sd": 1.461,
    "detection_mean": -2.031,
    "detection_sd": 0.775,
    "correlation": 0.421,
}
MIDATLANTIC = {
    "richness": (154.4, 17.5),
    "occupancy_mean": (-3.02, 0.57),
    "occupancy_sd": (2.46, 0.31),
    "detection_mean": (-1.82, 0.29),
    "detection_sd": (1.47, 0.19),
    "correlation": (0.73, 0.08),
    "occupancy_trend": (-0.47, 0.28),
    "occupancy_trend_sd": (0.513, 0.073),
    "detection_trend": (-0.01, 0.10),
    "memory_mean": (0.27, 0.16),
    "memory_sd": (1.10, 0.15),
    "occupancy_season_sd": (0.71, 0.26),
    "detection_season_sd": (0.24, 0.12),
}
SPARSE = {
    "richness": (128, 27),
    "occupancy_mean": (-1.88, 0.81),
    "occupancy_sd": (2.04, 0.87),
    "detection_mean": (-4.51, 0.64),
    "detection_sd": (1.80, 0.45),
    "correlation": (0.39, 0.36),
    "occupancy_slope[elevation]": (0.094, 0.187),
    "occupancy_slope_sd[elevation]": (1.11, 0.23),
    "detection_slope[log(leeches)]": (0.286, 0.075),
    "detection_slope_sd[log(leeches)]": (0.381, 0.072),
}
IRRIGATION = {
    "occupancy_mean": (1.52, 0.67),
    "occupancy_sd": (2.53, 0.54),
    "detection_mean": (-1.30, 0.16),
    "detection_sd": (0.94, 0.11),
    "correlation": (-0.57, 0.12),
    "occupancy_slope[irrigated=yes]": (-0.83, 0.29),
    "occupancy_slope_sd[irrigated=yes]": (1.30, 0.28),
    "occupancy_slope[arable]": (-0.30, 0.43),
    "occupancy_slope_sd[arable]": (1.35, 0.31),
    "occupancy_effect_sd[site]": (1.62, 0.32),
    "occupancy_effect_sd[season:species]": (0.96, 0.14),
    "detection_slope[hour]": (-0.116, 0.072),
    "detection_slope_sd[hour]": (0.346, 0.056),
    "detection_slope[day]": (0.088, 0.041),
    "detection_slope_sd[day]": (0.145, 0.047),
    "detection_slope[day^2]": (0.016, 0.023),
    "detection_slope_sd[day^2]": (0.053, 0.030),
}
TRAITS = {
    "richness": (180.7, 22.9),
    "richness[Trophic.Level=Carnivore]": (94.2, 11.7),
    "richness[Trophic.Level=Herbivore]": (55.2, 10.9),
    "richness[Trophic.Level=Omnivore]": (31.3, 5.8),
    "occupancy_mean": (-1.66, 0.90),
    "occupancy_sd": (3.43, 0.51),
    "detection_mean": (-1.75, 0.34),
    "detection_sd": (1.59, 0.22),
    "correlation": (0.67, 0.14),
    "occupancy_slope[Trophic.Level=Herbivore]": (-1.69, 0.86),
    "occupancy_slope[Trophic.Level=Omnivore]": (-0.36, 0.87),
    "detection_slope[log(Mass)]": (-0.45, 0.21),
    "occupancy_effect_sd[cover]": (1.52, 0.45),
}


def read(folder, *more):
    tables = {name: folder / f"{name}.csv" for name in ("visits", "sites", *more)}
    return unseen.read(folder / "detections.csv", **tables)


def assert_matches(fit, reference, means, sds=None):
    for name, (mean, sd) in reference.items():
        assert fit.estimates[name].estimate == pytest.approx(mean, abs=means * sd), name
        assert not sds or fit.estimates[name].se == pytest.approx(sd, rel=sds), name


@pytest.mark.parametrize("species_slopes", [False, True])
def test_the_swiss_birds_with_covariates(real_data, species_slopes):
    formulas = {
        "occupancy": "elevation + forest",
        "detection": "duration",
        "species_slopes": species_slopes,
    }
    fit = unseen.fit(
        read(real_data / "swiss-birds"), model="supercommunity", supercommunity=260, **formulas
    )
    assert fit.diagnostics["converged"] and fit.details["bound_is_binding"] == species_slopes
    assert_matches(
        fit,
        {name: both[species_slopes] for name, both in SWISS.items() if both[species_slopes]},
        0.25,
        0.2,
    )


def test_a_sparse_survey_with_species_slopes(real_data):
    survey = read(real_data / "communities/yunnan-leech-vertebrates")
    formulas = {"occupancy": "elevation", "detection": "log(leeches)", "species_slopes": True}
    fit = unseen.fit(survey, model="supercommunity", supercommunity=200, **formulas)
    assert fit.diagnostics["converged"]
    assert_matches(fit, SPARSE, 0.3)


def test_the_birds_with_site_effects(real_data):
    survey = unseen.read(real_data / "published/breedingBirdData.txt", visits=11)
    # Richness has a long tail. Its sd varies by 0.6 at 500 draws, and so by 0.3 at these.
    fit = unseen.fit(
        survey, model="supercommunity", supercommunity=200, site_effects=True, draws=2000
    )
    assert fit.diagnostics["converged"]
    assert_matches(fit, BIRDS, 0.2, 0.2)


def test_the_birds_by_abundance_are_near_their_maximum_likelihood(real_data):
    """That is from a dense grid."""
    survey = unseen.read(real_data / "published/breedingBirdData.txt", visits=11)
    fit = unseen.fit(survey, model="dr2005", observation="royle-nichols")
    assert fit.diagnostics["converged"]
    for name, value in BY_ABUNDANCE.items():
        assert fit.estimates[name].median == pytest.approx(value, abs=0.75 * fit.estimates[name].se)


def test_the_swiss_birds_with_site_effects_reach_the_higher_peak(real_data):
    """At the lower one, detection_site_sd is below 0.6."""
    fit = unseen.fit(read(real_data / "swiss-birds"), model="dr2005", site_effects=True, draws=100)
    assert (
        fit.estimates["detection_site_sd"].lower
        < 1.4
        < fit.estimates["detection_site_sd"].upper
        < 1.8
    )


def test_the_midatlantic_birds_through_the_seasons(real_data):
    survey = read(real_data / "communities/midatlantic-birds")
    assert_matches(
        unseen.fit(survey, model="dynamic", supercommunity=220, draws=250), MIDATLANTIC, 0.3
    )


def test_the_irrigated_birds(real_data):
    fit = unseen.fit(
        read(real_data / "irrigation-birds"),
        model="stacked",
        detected_only=True,
        occupancy="irrigated + arable + (irrigated + arable | species) + (1 | site) "
        "+ (1 | season:species)",
        detection="(hour + day + day^2 | species)",
    )
    assert fit.diagnostics["converged"]
    assert_matches(fit, IRRIGATION, 0.3, 0.25)


def test_the_nilgiri_birds_with_traits(real_data):
    survey = read(real_data / "communities/nilgiri-birds", "traits")
    formulas = {"occupancy": "Trophic.Level + (1 | cover)", "detection": "log(Mass)"}
    fit = unseen.fit(survey, model="supercommunity", supercommunity=220, **formulas)
    assert fit.diagnostics["converged"]
    assert_matches(fit, TRAITS, 0.3)
    # The reference's guilds are expected numbers, which vary less than counts do.
    assert_matches(
        fit, {name: TRAITS[name] for name in TRAITS if "richness[" not in name}, 0.3, 0.25
    )
