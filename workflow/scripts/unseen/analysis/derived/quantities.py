"""From a fit to its tables of sites, species and accumulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from unseen.analysis.derived.accumulation import at_new_sites, curve_sizes
from unseen.analysis.derived.exact import SiteDraws, draw_sites
from unseen.analysis.derived.plug_in import plug_in_sites
from unseen.analysis.derived.sorted_survey import SortedSurvey
from unseen.analysis.derived.species import presence_table, species_table
from unseen.analysis.derived.tables import COLUMNS, Derived
from unseen.analysis.effects import DRAWS, joint_draws, labelled_draws
from unseen.core.errors import InputError
from unseen.core.estimate import summarise
from unseen.core.streams import Stream
from unseen.core.survey import Survey
from unseen.engines.communities import draw_communities
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions

_MOST_CHANCES = 3e7  # held at once for one draw's undetected species
_TOO_UNCERTAIN = (
    "Richness is too uncertain: some draws hold more species than can be placed at sites. Give a "
    "prior on richness or a species list."
)


def derive(
    fit: Fit, options: DerivedOptions | None = None, draws: int = DRAWS, level: float = 0.95
) -> Derived:
    """The tables of sites, species and accumulation. The fit's seed fixes the result.

    Parameters
    ----------
    fit, options
        An occupancy model's fit, and which tables to make of it.
    draws
        The most communities to draw.
    level
        That of the credible intervals.

    Raises
    ------
    InputError
        If an option doesn't suit the fit, or the fit says too little.
    """
    survey, options = fit.survey, options or DerivedOptions()
    for problem in options.unsuitable(survey.sites, fit.options).values():
        raise InputError(problem, survey.source)
    if fit.model.preset.everywhere:
        raise InputError(
            f"The {fit.model.name} model puts every species at every site, so it says nothing "
            "of single sites. Use an occupancy model, such as averaged.",
            survey.source,
        )
    if fit.model.seasons:
        raise InputError(
            "They describe one season, which a condition (where) can pick for model averaged.",
            survey.source,
        )
    rng, notes = Stream.DERIVED.of(fit.options.seed), []
    if not fit.draws:
        fit = _fixed_at_estimates(fit, draws, rng)
        notes.append(
            "The intervals of sites and species take the maximum-likelihood estimates as known, so "
            "they are too narrow. Method bayes allows for their uncertainty."
        )
    if fit.options.detected_only:
        notes.append("The tables count only the species that were modelled, and no others.")
    if not fit.model.repeat_visits:
        notes.append(
            "With one visit a site, the tables are of records and not of presences. Each site's "
            "richness and similarity are as observed."
        )
    # A nested model's whole community can be endless, and only those of the curve's sites matter.
    is_open = fit.model.within and not fit.model.quadrats
    within = max(options.accumulate_to or fit.model.within, len(survey.sites)) if is_open else None
    asked, draws = min(draws, len(fit.whole_draws)), joint_draws(fit, draws)
    if draws < asked:
        notes.append(f"The survey is large, so sites and species rest on only {draws} draws.")

    with threadpool_limits(1):
        communities = draw_communities(fit, draws, rng, within)
        ordered = SortedSurvey.of(communities.model)
        names = np.array(survey.sites, object)[ordered.sites]
        observed = ordered.found.sum(axis=0)
        reference = names.tolist().index(options.similarity_to or names[observed.argmax()])
        region = communities.model.quadrats
        sizes = curve_sizes(region or options.accumulate_to or 2 * len(names))
        widest = max(len(fit.model.observation.example), len(sizes) if region else 0)
        if np.bincount(communities.missed_draw, minlength=1).max() * widest > _MOST_CHANCES:
            raise InputError(_TOO_UNCERTAIN, survey.source)
        if options.plug_in:
            sites = plug_in_sites(communities, ordered, sizes, rng)
            notes.append("Sites and accumulation follow the papers' formulas, not exact draws.")
        else:
            only = None if options.all_pairs else reference
            sites = draw_sites(communities, ordered, only, sizes, rng)
        similarity = _similarity(sites, ordered, names, reference, options.all_pairs, level)
        presence, whole = presence_table(communities)
    if not whole:
        notes.append(
            "presence.csv would be very long, so each row stands for every site of the same "
            "stratum and number of visits at which the species wasn't detected."
        )
    richness = pd.DataFrame({"site": names, "observed": observed})
    richness = richness.join(summarise(sites.richness, level)).iloc[np.argsort(ordered.sites)]
    curve = pd.DataFrame({"sites": sizes}).join(summarise(sites.curve, level))
    if within and options.accumulate_to:
        curve = curve[sizes <= options.accumulate_to]
    if fit.estimates["richness"].estimate is None and not (within or fit.options.detected_only):
        richness, curve = (table.assign(estimate=np.nan, se=np.nan) for table in (richness, curve))
        notes.append("Richness has no reliable mean, so sites and accumulation have only medians.")
    return Derived(
        richness.reset_index(drop=True),
        similarity,
        species_table(communities),
        presence,
        curve,
        names[reference],
        len(communities),
        tuple(notes),
        dict.fromkeys(COLUMNS, fit.model.title),
        {} if options.plug_in else _labelled(sites, ordered, survey, curve["sites"]),
    )


def _labelled(
    sites: SiteDraws, ordered: SortedSurvey, survey: Survey, sizes: pd.Series
) -> dict[str, xr.DataArray]:
    """Back in the survey's order."""
    in_file, curve = np.argsort(ordered.sites), sites.curve[:, : len(sizes)]
    draws = {
        "site_richness": labelled_draws(sites.richness[:, in_file], site=survey.sites),
        "accumulation": labelled_draws(curve, sites=sizes).assign_coords(sites=sizes.to_numpy()),
    }
    if sites.presences is not None:
        present = sites.presences.take(np.argsort(ordered.species), 1).take(in_file, 2)
        labels = {"species": survey.species, "site": survey.sites}
        draws["presence"] = labelled_draws(present.view(np.uint8), **labels)
    return draws


def derive_what_can_be(fit: Fit, options: DerivedOptions) -> Derived:
    """As `derive` for `fit`, with a note for each of `options` left out, or for no tables."""
    problems = options.unsuitable(fit.survey.sites, fit.options)
    notes = tuple(f"{name} was not used. {problem}" for name, problem in problems.items())
    try:
        derived = derive(fit, options.from_mapping(options.changed() | dict.fromkeys(problems)))
    except InputError as error:
        return Derived(notes=(f"There are no tables of sites and species. {error.problem}",))
    return replace(derived, notes=notes + derived.notes)


def _fixed_at_estimates(fit: Fit, count: int, rng: np.random.Generator) -> Fit:
    """A maximum-likelihood fit with draws, in which only the number of missed species varies."""
    detected, richness = fit.survey.detected, fit.estimates["richness"].estimate
    if richness is None or not fit.diagnostics["converged"]:
        raise InputError("The likelihood has no clear peak. Use method bayes.", fit.survey.source)
    draws = {name: values[None] for name, values in fit.spaced_draws(count).items()}
    missed = rng.negative_binomial(detected, min(detected / richness, 1), (1, count))
    return replace(fit, draws=draws | {"richness": detected + missed})


def _similarity(
    sites: SiteDraws,
    ordered: SortedSurvey,
    names: NDArray,
    reference: int,
    all_pairs: bool,
    level: float,
) -> pd.DataFrame:
    """Dice's index. Two sites with no species have none, so such draws are left out."""
    found, in_file = ordered.found, np.argsort(ordered.sites)
    observed, parts = found.sum(axis=0), []
    for place, site in enumerate(in_file if all_pairs else [reference]):
        others = in_file[place + 1 :] if all_pairs else in_file[in_file != site]
        with np.errstate(invalid="ignore"):
            seen = 2 * found[found[:, site]].sum(axis=0) / (observed + observed[site])
            dice = 2 * sites.shared_with(site) / (sites.richness + sites.richness[:, [site]])
        labels = {"site": names[site], "other_site": names[others], "observed": seen[others]}
        parts.append(pd.DataFrame(labels).join(summarise(dice[:, others], level)))
    return pd.concat(parts[: max(len(names) - 1, 1)], ignore_index=True)


def midway_accumulation(fit: Fit) -> pd.DataFrame:
    """The accumulation curve at new sites of a `fit` with seasons, in one typical season."""
    rng, sizes = Stream.DERIVED.of(fit.options.seed), curve_sizes(2 * len(fit.survey.sites))
    with threadpool_limits(1):
        communities = draw_communities(fit, joint_draws(fit), rng)
        ordered = SortedSurvey.of(communities.model)
        rates = (ordered.chances(communities, draw)[1][:, 0] for draw in range(len(communities)))
        curves = np.array([at_new_sites(rate, sizes, rng) for rate in rates])
    return pd.DataFrame({"sites": sizes}).join(summarise(curves))
