import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from readers.layouts import LAYOUTS, Style, Truth, example, long
from unseen.options.read import ReadOptions
from unseen.readers.read import read_survey

DATE_SPELLINGS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d")

styles = st.builds(
    Style,
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    dates=st.sampled_from(DATE_SPELLINGS),
    quote_all=st.booleans(),
    title=st.booleans(),
    empty_rows=st.booleans(),
    upper_header=st.booleans(),
    workbook=st.sampled_from([False, False, False, True]),
)


@st.composite
def truths(draw):
    visits = tuple(draw(st.lists(st.integers(1, 4), min_size=1, max_size=5)))
    shape = (draw(st.integers(1, 5)), len(visits), max(visits))
    truth = Truth(draw(arrays(np.int64, shape, elements=st.integers(0, 3))), visits)
    assume(truth.detections())
    return truth


def read_back(tables, style, folder):
    records, visits = tables
    # Among so many made-up surveys, some have a row that adds up, never varies, or has no zeros.
    assume = "no-totals,all-species,all-visits-recorded"
    options = ReadOptions(visits=visits and style.save(visits, folder / "effort"), assume=assume)
    return read_survey(style.save(records, folder / "survey"), options)


def assert_same(survey, truth):
    sites = [site.lower() for site in survey.sites]
    species = [name.lower() for name in survey.species]
    assert dict(zip(sites, survey.visits, strict=True)) == {
        site.lower(): made for site, made in zip(truth.sites, truth.visits, strict=True)
    }
    expected = truth.counts()
    assert len(species) == expected.any(axis=1).sum()
    assert {(species[i], sites[j]): survey.counts[i, j] for i, j in np.argwhere(survey.counts)} == {
        (truth.species[i].lower(), truth.sites[j].lower()): expected[i, j]
        for i, j in np.argwhere(expected)
    }
    if log := survey.visit_log:
        turn = [int((log.site[:at] == site).sum()) for at, site in enumerate(log.site)]
        assert {(species[i], sites[log.site[v]], turn[v]) for i, v in log.detections} == {
            (name.lower(), site.lower(), k) for name, site, k in truth.detections()
        }
    if survey.individuals is not None:
        assert survey.individuals.sum() == sum(record[-1] for record in truth.records())


@pytest.mark.parametrize("layout", LAYOUTS)
@given(truth=truths(), style=styles)
def test_any_survey_in_any_layout_reads_back_equal(tmp_path_factory, layout, truth, style):
    assert_same(read_back(layout(truth), style, tmp_path_factory.mktemp("survey")), truth)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_order_of_rows_and_columns_does_not_matter(tmp_path, layout):
    def reversed_table(table):
        return table and [list(row)[::-1] for row in (table[0], *table[:0:-1])]

    tables = [reversed_table(table) for table in layout(example())]
    assert_same(read_back(tables, Style(), tmp_path), example())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_row_of_totals_is_left_out(tmp_path, layout):
    tables = [t and [*t, ["Total", *[9] * (len(t[0]) - 1)]] for t in layout(example())]
    assert_same(read_back(tables, Style(), tmp_path), example())


def test_decimal_commas_reach_the_covariates(tmp_path):
    survey = read_back(long(example()), Style(separator=";"), tmp_path)
    assert survey.visit_log.covariates["hours"].tolist()[:5] == [1.5, 2.5, 3.5, 1.5, 2.5]
