"""The estimate without the species that were recorded once."""

import pandas as pd
import pytest

import unseen
from unseen.report.answer_sentences import describe_singletons

pytestmark = pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")


def test_false_names_raise_the_estimate_and_leave_the_one_without_them(small_survey):
    survey, log = small_survey, small_survey.visit_log
    visits = pd.DataFrame({"site": [survey.sites[at] for at in log.site], "visit": log.label})
    species, visit = log.detections.T
    records = visits.iloc[visit].assign(species=[survey.species[at] for at in species])
    repeated = records[records.duplicated("species", keep=False)]
    names = ["Alca torda", "Bubo bubo", "Crex crex", "Grus grus", "Pica pica"]
    false = visits.iloc[::4][:5].assign(species=names)
    clean, soiled = (
        unseen.estimate(table, visits=visits, model="dr2005", assume="names-differ")
        for table in (repeated, pd.concat([repeated, false]))
    )
    assert clean.singletons.empty and not describe_singletons(clean)
    assert soiled.singletons[["site", "visit", "species"]].values.tolist() == false.values.tolist()
    assert soiled.without_singletons.estimates["richness"] == clean.estimates["richness"]
    assert soiled.estimates["richness"].median > clean.estimates["richness"].median + len(names)
    assert "Without the 5 species recorded only once" in describe_singletons(soiled)[0]
