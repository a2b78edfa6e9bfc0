"""The second fit, behind the tables of single sites and, by default, of species.

Total richness hardly depends on how detection varies among sites, so the first fit leaves that out
and stays quick. The tables do depend on it, so they come from a model of abundance, which the
target `visits` chose, unless the counts deny it. Then, and with formulas, they stay the first
fit's, unless sites differ more than it allows. Those of single sites would be too sure.
"""

from dataclasses import replace

from unseen.analysis.checks.abundance import denies_abundance
from unseen.analysis.checks.predictive import SITES_MISFIT, can_add_site_effects
from unseen.analysis.derived.quantities import derive_what_can_be
from unseen.analysis.derived.tables import COLUMNS, SITE_TABLES, Derived
from unseen.analysis.fitting import checked_fit
from unseen.core.coded_warnings import CodedWarning, codes_of
from unseen.core.errors import ComputationError
from unseen.engines.fit import Fit
from unseen.engines.fit_warnings import failures
from unseen.options.derived import DerivedOptions
from unseen.options.fit import NEGBIN, FitOptions

SITE_EFFECTS = "site-effects"
_MOST_TIMES_DETECTED = 5
_CARRIED_OVER = (
    *("occupancy", "detection", "species_slopes", "baseline", "missing", "map"),
    *("draws", "chains", "seed"),
)


def needs_site_effects(fit: Fit) -> bool:
    misfits = SITES_MISFIT in codes_of(fit.warnings)
    return fit.options.second_fit and misfits and can_add_site_effects(fit.model)


def allows_abundance(fit: Fit) -> bool:
    """Whether any second fit of `fit` has abundances."""
    return not denies_abundance(fit.survey, needs_site_effects(fit))


def second_options(fit: Fit) -> FitOptions | None:
    """Those of the second fit that `fit` needs, if it needs one."""
    is_needed = needs_site_effects(fit) or (
        fit.options.species_by_second_fit and allows_abundance(fit)
    )
    return options_of_tables(fit) if is_needed else None


def options_of_tables(fit: Fit) -> FitOptions:
    """Those of a second fit, with the formulas of `fit` and no more species."""
    given = dict(fit.model.given) | {"model": fit.model.name, "folds": None, "second_fit": None}
    if not (fit.options.detected_only or fit.model.traits):  # These may rest on the species list.
        limits = (fit.estimates[name].upper for name in fit.model.counts[1:])
        most = min((*filter(None, limits), _MOST_TIMES_DETECTED * fit.survey.detected))
        given = {name: given.get(name) for name in _CARRIED_OVER}
        given |= {"model": "supercommunity", "supercommunity": int(most)}
    given["observation"] = NEGBIN if allows_abundance(fit) else None
    return FitOptions.from_mapping(given | {"site_effects": needs_site_effects(fit)})


def second_tables(fit: Fit) -> tuple[str, ...]:
    """The derived tables, and their draws, that `fit` takes from any second fit."""
    return (*SITE_TABLES, *("species", "intercepts") * fit.options.species_by_second_fit)


def fit_of_sites(fit: Fit) -> Fit | ComputationError:
    """`fit` if it suits single sites, or else a second fit, which is made once, or its failure."""
    if SITE_EFFECTS not in fit.refits and (options := second_options(fit)):
        try:
            fit.refits[SITE_EFFECTS] = checked_fit(fit.survey, options)
        except ComputationError as error:
            fit.refits[SITE_EFFECTS] = error
    return fit.refits.get(SITE_EFFECTS, fit)


def usable_fit_of_sites(fit: Fit) -> Fit:
    """As `fit_of_sites` for this `fit`, but a failure is raised."""
    found = fit_of_sites(fit)
    if isinstance(found, ComputationError):
        raise found
    return found


def second_fit(fit: Fit) -> Fit | None:
    """That of `fit`, if it has been made and didn't fail."""
    found = fit.refits.get(SITE_EFFECTS)
    return found if isinstance(found, Fit) else None


def site_warnings(fit: Fit) -> list[CodedWarning]:
    """What a second fit, if it has been made, adds to the warnings of `fit`."""
    found = fit.refits.get(SITE_EFFECTS, fit)
    if isinstance(found, ComputationError):
        text = f"There are no tables of single sites, since their fit failed. {found.reason}"
        return [CodedWarning("no-site-tables", text)]
    # Its other warnings are about richness, which is not taken from it.
    problems = () if found is fit else failures(found.warnings)
    return [CodedWarning(each.code, f"In the fit for the tables: {each}") for each in problems]


def all_warnings(fit: Fit) -> tuple[CodedWarning, ...]:
    """The warnings of `fit`, and then those of any second fit."""
    return (*fit.warnings, *site_warnings(fit))


def derive_with_sites(fit: Fit, options: DerivedOptions) -> Derived:
    """As `derive_what_can_be` for `fit` and `options`, with `second_tables` by `fit_of_sites`."""
    first = derive_what_can_be(fit, options)
    found = fit if options.plug_in or not first.draws else fit_of_sites(fit)
    if found is fit:
        return first
    second = derive_what_can_be(found, options) if isinstance(found, Fit) else Derived()
    taken = second_tables(fit) if second.draws else SITE_TABLES
    kept = {name: getattr(first, name) for name in COLUMNS if name not in taken}
    fits = {name: first.fits[name] for name in kept}
    fits |= {name: title for name, title in second.fits.items() if name in taken}
    notes = tuple(dict.fromkeys([*first.notes, *second.notes]))
    sampled = {**second.sampled, "accumulation": first.sampled["accumulation"]}
    return replace(second, **kept, draws=first.draws, notes=notes, fits=fits, sampled=sampled)
