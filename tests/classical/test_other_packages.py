"""Figures that R packages give on real surveys: estimate, se, lower and upper."""

import pytest

CLOSED_FORMS = [
    # SpadeR 0.1.1
    ("bird_sites", "chao2", 83.1666667, 6.77939416, 76.9758674, 108.754514),
    ("bird_sites", "chao2_bc", 81.3, 5.37112651, 76.4797809, 101.821538),
    ("bird_sites", "ice", 82.5536472, 4.9308969, 77.3497519, 99.2823871),
    ("bird_sites", "ice1", 84.5233221, 6.73034441, 77.735385, 108.155721),
    ("bird_sites", "jackknife2", 88.757551, 7.52992404, 80.0444937, 112.52016),
    ("bird_sites", "homogeneous_coverage", 77.9759276, 2.1604383, 75.8313803, 85.6523391),
    ("bird_sites", "coverage_rare", 0.917280032),
    ("bird_sites", "ichao2", 84.8404422),
    ("butterfly_sites", "chao2", 28, 0.497439897, 28, 29.3902764),
    ("butterfly_sites", "ice", 28.0704033, 0.434716906, 28.0016506, 31.0029601),
    ("butterfly_sites", "ice1", 28.0787766, 0.467753246, 28.0019207, 31.2309696),
    ("butterflies", "chao1", 28, 0.483391387, 28, 29.3341104),
    ("butterflies", "homogeneous_mle", 28, 0.483391387, 28, 29.3341104),
    ("appalachian_plants", "chao1", 241.104408, 17.849404, 215.967036, 288.835788),
    ("appalachian_plants", "chao1_bc", 238.782903, 17.0987672, 214.716184, 284.529614),
    ("appalachian_plants", "ace", 245.828067, 15.1948809, 222.849763, 283.95719),
    ("appalachian_plants", "ace1", 265.36616, 22.7356494, 232.011846, 323.997991),
    ("appalachian_plants", "jackknife1", 248.939484, 11.0371424, 230.852335, 274.660873),
    ("appalachian_plants", "darroch_ratcliff", 200.10982, 4.27960127, 194.182007, 211.721707),
    ("appalachian_plants", "homogeneous_mle", 188.909725, 0.968687657, 188.165146, 193.011331),
    ("appalachian_plants", "coverage_turing", 0.939484127),
    ("appalachian_plants", "ichao1", 254.135658),
    # iNEXT 3.0.2
    ("bird_sites", "coverage", 0.991953045),
    ("bird_sites", "rarefaction_12", 59.8828119),
    ("bird_sites", "extrapolation_100", 80.7307469),
    ("butterflies", "coverage", 1),
    ("malayan_butterflies", "coverage", 0.981216934),
    ("malayan_butterflies", "extrapolation_12562", 687.231666),
    # vegan 2.6-4
    ("bird_sites", "bootstrap", 79.6250743, 1.96833504),
    ("bird_sites", "curve_michaelis_menten", 76.9627966),
    ("bird_sites", "curve_logistic", 88.1884617),
    ("malayan_butterflies", "bootstrap", 676.323351, 6.16702269),
    ("malayan_butterflies", "rarefaction_1570", 444.232074, 8.02148392),
    # wiqid 0.3.3
    ("bird_sites", "ice_classic", 82.5733882),
    ("bird_sites", "chao2_classic", 83.3333333, 6.90544605, 77.0201574, 109.375759),
    ("bird_sites", "jackknife_interpolated", 82.2516129, 12.4535073, 75.7291989, 147.114606),
    ("butterfly_sites", "chao2_classic", 28, 0.46644074, 28, 28),
    ("birds", "chao1_classic", 91.6666667, 14.8448769, 78.726654, 149.538119),
    ("birds", "chao1_bc_classic", 86.25, 9.5596401, 77.6522286, 122.719303),
    ("cottontail_t18", "jackknife3", 158.482026, 21.929178),
    ("cottontail_t18", "jackknife4", 170.281373, 31.108052),
    ("cottontail_t18", "jackknife5", 176.446814, 43.4459304),
    ("cottontail_t18", "jackknife_order", 3),
    ("cottontail_t18", "jackknife_interpolated", 143.874273, 21.6145389, 112.911271, 200.810573),
    # SPECIES 1.2.0
    ("birds", "jackknife5_limit", 107, 28.8790582),
    ("birds", "jackknife_selected", 92, 7.74596669, 76.8181843, 107.181816),
    ("birds", "jackknife_order", 2),
    ("birds", "chao_bunge", 93.4037559, 20.5048723),
]

FITTED = [
    # Rcapture 1.4-4
    ("hare", "m0", 75.4336186, 3.45499982),
    ("hare", "mt", 75.0662013, 3.35233099),
    ("hare", "mb", 81.1460605, 8.26148571),
    ("hare", "m0_unconditional", 74.7022272, None, 69.4720863, 82.990232),
    ("hare", "mt_unconditional", 74.3379002, None, 69.2878435, 82.3957094),
    ("hare", "mh_poisson2", 81.5270478, 5.71148872),
    ("hare", "mth_darroch", 90.4641015, 11.6578518),
    ("hare", "mth_gamma35", 101.553868, 22.4046041),
    ("hare", "mbh", 74.1829259),
    ("bird_sites", "mh_darroch", 75.2186978, 0.472366271),
    ("bird_sites", "mh_gamma35", 379.075958, 89.5089859),
    ("bird_blocks", "mth_poisson2", 75.3458602, 0.604201916),
    # wiqid 0.3.3
    ("hare", "mb_unconditional", 79.0577112, None, 71.3990164, 103.973047),
    ("hare", "mh_two_class", 76.7142967, None, 71.6100931, 89.0351821),
    # preseqR 4.0.0 and poilog 0.4.2.1
    ("birds", "gamma_poisson_cmle", 91.3241106),
    ("malayan_butterflies", "gamma_poisson_cmle", 810.294628),
    ("birds", "poisson_lognormal_cmle", 79.2071442),
    ("appalachian_plants", "poisson_lognormal_cmle", 294.301284),
]


def compare(estimate, figures, tolerances):
    ours = (estimate.estimate, estimate.se, estimate.lower, estimate.upper)
    for value, figure, tolerance in zip(ours, figures, tolerances, strict=False):
        if figure is not None:
            assert value == pytest.approx(figure, rel=tolerance)


@pytest.mark.parametrize("row", CLOSED_FORMS, ids=lambda row: "-".join(row[:2]))
def test_closed_forms(real_counts, find, row):
    compare(find(real_counts(row[0]), row[1]).estimate, row[2:], [1e-6] * 4)


@pytest.mark.parametrize("row", FITTED, ids=lambda row: "-".join(row[:2]))
def test_fitted_models(real_counts, find, row):
    """The packages stop their searches early, and wiqid's Hessian is a coarse difference."""
    compare(find(real_counts(row[0]), row[1]).estimate, row[2:], [5e-5, 1e-4, 2e-4, 2e-4])


@pytest.mark.parametrize(("survey", "figure"), [("birds", 91), ("malayan_butterflies", 722)])
def test_npmle_is_near_the_whole_number_that_species_gives(real_counts, find, survey, figure):
    found = find(real_counts(survey), "npmle_unconditional").estimate
    assert found.estimate == pytest.approx(figure, rel=0.02)


def test_log_likelihoods_are_those_of_preseqr_and_poilog(real_counts, find):
    for name, figure in (("gamma_poisson", -362.054350), ("poisson_lognormal", -369.638621)):
        details = find(real_counts("birds"), f"{name}_cmle").details
        assert details["log_likelihood"] == pytest.approx(figure, abs=1e-5)
        assert details["aic"] == pytest.approx(4 - 2 * figure, abs=1e-4)


@pytest.mark.parametrize("fit", ["cmle", "umle", "bayes"])
def test_gamma_poisson_runs_off_on_the_appalachian_plants(real_counts, find, fit):
    finding = find(real_counts("appalachian_plants"), f"gamma_poisson_{fit}")
    assert finding.estimate.estimate is None
    assert finding.estimate.upper is None
    assert "runs off to infinity" in finding.warnings[0]
