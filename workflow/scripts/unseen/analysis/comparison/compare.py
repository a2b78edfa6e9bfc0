"""Compare groups by the joint model, with the classical methods beside it."""

from dataclasses import asdict

from unseen.analysis.comparison import tables
from unseen.analysis.comparison.checks import check_groups, check_one_season, comparison_warnings
from unseen.analysis.comparison.comparison import (
    CLASSICAL,
    SITE_DIFFERENCE,
    SITE_RICHNESS,
    Comparison,
)
from unseen.analysis.comparison.fresh_sites import at_fresh_sites
from unseen.analysis.comparison.groups_fit import (
    WHOLE_ORDERS,
    draw_diversity,
    fit_groups,
    group_parameters,
)
from unseen.analysis.comparison.groups_model import complete_groups
from unseen.classical.groups import HILL_NAMES, ClassicalGroups, chance_positive
from unseen.core.arrays import Floats
from unseen.core.estimate import Estimate
from unseen.core.groups import Groups
from unseen.core.streams import Stream
from unseen.engines.fit_warnings import failures, withhold
from unseen.engines.group_convergence import undecided_warnings, with_groups_checked
from unseen.options.compare import CompareOptions


def checked_comparison(groups: Groups, options: CompareOptions) -> Comparison:
    """As `compare_groups` for these `groups` and `options`, as users get it.

    Several seasons raise UnsuitableModel, and a fit that failed raises ComputationError.
    """
    check_one_season(groups, options)
    found = compare_groups(groups, options)
    withhold(groups.source, failures(found.warnings, options.is_short_run), found.as_json())
    return found


def compare_groups(groups: Groups, options: CompareOptions) -> Comparison:
    """The comparison of `groups` under `options`, whether or not its fit converged.

    Counts of individuals get the classical methods alone.
    """
    groups = complete_groups(groups, options)
    size = check_groups(groups, options)
    classical, modelled = ClassicalGroups(groups, size, options.seed), bool(groups.sites)
    differences = [groups.label(name, pair) for _, name in HILL_NAMES for pair in groups.pairs]
    estimates = {
        CLASSICAL * modelled + key: estimate for key, estimate in classical.estimates.items()
    }
    chances = {
        CLASSICAL * modelled + key: chance_positive(classical.estimates[key]) for key in differences
    }
    curves, fit, drawn, profile = classical.curves(), None, None, None
    if modelled:
        fit = fit_groups(groups, size, options)
        drawn = draw_diversity(fit)
        fit = with_groups_checked(fit, drawn.profile[..., 0].round())
        profile, *others = at_fresh_sites(groups, drawn, Stream.FRESH_SITES.of(options.seed))
        profile = profile.clip(max=fit.model.richness.most)
        draws = named_draws(groups, profile, *others)
        differences += [groups.label(SITE_DIFFERENCE, pair) for pair in groups.pairs]
        of_model = {key: Estimate.from_draws(values) for key, values in draws.items()}
        parameters = group_parameters(groups, fit)
        fit = fit.warned(*undecided_warnings([key for key in parameters if not parameters[key].se]))
        estimates = of_model | parameters | estimates
        chances = {key: float(tables.share_positive(draws[key])) for key in differences} | chances

    kind = "repeat visits" if groups.repeat_visits else "one visit" if modelled else "abundance"
    dates = [
        day for each in groups.members if each.survey for day in each.survey.fieldwork[:2] if day
    ]
    about = {
        "survey": groups.totals(),
        "source": groups.source,
        "simulated": groups.simulated,
        "model": "averaged" if modelled else None,
        "method": "bayes" if modelled else None,
        "data_type": kind,
        "by": groups.by,
        "groups": {group.name: group.totals() for group in groups.members},
        "within": size,
        "options": options.changed(),
        "all_options": asdict(options),
        "notes": list(groups.notes),
        "dates": [min(dates), max(dates)] if dates else [None, None],
    }
    made = {
        "groups": tables.of_groups(groups, estimates),
        "pairs": tables.of_pairs(groups, estimates, chances),
        **tables.of_species(groups, drawn.occupancy if drawn else None),
        "profiles": tables.of_profiles(groups, profile, estimates),
        "hill": curves,
    }
    warnings = (*comparison_warnings(groups, size), *(fit.warnings if fit else ()))
    return Comparison(estimates, chances, fit.diagnostics if fit else {}, warnings, about, made)


def named_draws(
    groups: Groups, profile: Floats, shared: Floats, at_a_site: Floats
) -> dict[str, Floats]:
    """Each group's and each pair's quantities, from those of `Diversity`."""
    numbers, draws = profile[..., WHOLE_ORDERS].T, dict[str, Floats]()
    names = (*HILL_NAMES, (SITE_RICHNESS, SITE_DIFFERENCE))
    for (name, difference), each in zip(names, (*numbers, at_a_site.T), strict=True):
        draws |= {groups.label(name, [at]): value for at, value in enumerate(each)}
        draws |= {groups.label(difference, (a, b)): each[b] - each[a] for a, b in groups.pairs}
    for a, b in groups.pairs:
        both, first, second = shared[:, a, b], numbers[0, a], numbers[0, b]
        draws |= {
            groups.label("shared", (a, b)): both,
            groups.label("only_first", (a, b)): first - both,
            groups.label("only_second", (a, b)): second - both,
            groups.label("sorensen", (a, b)): 2 * both / (first + second),
            groups.label("jaccard", (a, b)): both / (first + second - both),
        }
    return draws
