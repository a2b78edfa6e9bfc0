import pytest

from unseen.core.errors import InputError
from unseen.options.fit import FitOptions


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"Model": " Logistic_Normal "}, {"model": "logistic-normal"}),
        ({"draws": "2000.0"}, {"draws": 2000}),
        ({"independent": "YES"}, {"correlated": False}),
        (
            {"prior mean": "12,5", "prior-interval": "3–40"},
            {"prior_mean": 12.5, "prior_interval": (3, 40)},
        ),
        ({"correlation_prior": "[0,125; 2]"}, {"correlation_prior": (0.125, 2)}),
        (
            {"model": "finite", "quadrats": "a = 22; b=18"},
            {"model": "finite", "quadrats": {"a": 22, "b": 18}},
        ),
    ],
)
def test_options_as_people_type_them(typed, meant):
    assert FitOptions.from_mapping(typed).changed() == meant


@pytest.mark.parametrize(
    "typed",
    [
        {"draws": "2,500"},
        {"draws": 500.5},
        {"seed": True},
        {"prior_mean": "nan", "prior_sd": 5},
        {"model": "finite", "quadrats": "a=2,A=3"},
        {"correlated": True, "independent": True},
        {"chain": 2},
    ],
)
def test_a_doubtful_option_is_refused_with_its_place(typed):
    with pytest.raises(InputError, match=r"^sheet\.tsv, row 3: "):
        FitOptions.from_mapping(typed, "sheet.tsv", "row 3")
