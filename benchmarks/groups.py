"""Two groups beside `averaged` with one own slope, and how the time grows with the groups.

./run python benchmarks/groups.py
"""

from time import process_time

from unseen.analysis.comparison.compare import compare_groups
from unseen.analysis.fitting import fit_survey
from unseen.core.survey import Survey
from unseen.options.compare import CompareOptions
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.options.simulate import SimulateOptions
from unseen.readers.groups import read_groups
from unseen.simulation.simulate import simulate_community

SITES = 25


def survey_in(groups: int) -> Survey:
    sites = {f"g{at:02}": SITES for at in range(groups)}
    truth = SimulateOptions(sites=sites, visits=4, strata_correlation=0.9)
    return simulate_community(truth).survey()


def by_groups(survey: Survey) -> bool:
    groups = read_groups(survey, "stratum", ReadOptions())
    return compare_groups(groups, CompareOptions()).diagnostics["converged"]


def by_slope(survey: Survey) -> bool:
    options = FitOptions(model="averaged", occupancy="stratum", species_slopes=True)
    return fit_survey(survey, options).diagnostics["converged"]


if __name__ == "__main__":
    by_groups(survey_in(2))  # Loads the compiled code.
    cases = [("compare", by_groups, groups) for groups in (2, 5, 10, 20)]
    print("| Method | Groups | CPU s | ÷ two groups' | Converged |\n|---|--:|--:|--:|--:|")
    first = 0.0
    for name, method, groups in (*cases, ("averaged, one own slope", by_slope, 2)):
        survey, started = survey_in(groups), process_time()
        converged = method(survey)
        seconds = process_time() - started
        first = first or seconds
        print(f"| {name} | {groups} | {seconds:.1f} | {seconds / first:.1f} | {converged} |")
