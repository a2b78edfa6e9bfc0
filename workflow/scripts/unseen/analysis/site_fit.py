"""The second fit, with site effects, that the tables of single sites need where sites differ.

Without it their intervals are too narrow. Every table of species stays that of the first fit, since
large site effects can trade a species' occupancy for its detection.
"""

from dataclasses import replace

from unseen.analysis.checks.predictive import SITES_MISFIT, can_add_site_effects
from unseen.analysis.derived.quantities import derive_what_can_be
from unseen.analysis.derived.tables import COLUMNS, SITE_TABLES, Derived
from unseen.analysis.derived.uneven_abundance import NOTE as CROWDED
from unseen.analysis.fitting import checked_fit
from unseen.core.coded_warnings import CodedWarning, codes_of
from unseen.core.errors import ComputationError
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions

SITE_EFFECTS = "site-effects"


def needs_site_effects(fit: Fit) -> bool:
    return SITES_MISFIT in codes_of(fit.warnings) and can_add_site_effects(fit.model)


def fit_of_sites(fit: Fit) -> Fit | ComputationError:
    """`fit` if it suits single sites, or else a second fit, which is made once, or its failure."""
    if needs_site_effects(fit) and SITE_EFFECTS not in fit.refits:
        try:
            fit.refits[SITE_EFFECTS] = checked_fit(
                fit.survey, FitOptions.from_mapping(fit.model.with_site_effects)
            )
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
    """The refit of `fit` with site effects, if it has been made and didn't fail."""
    found = fit.refits.get(SITE_EFFECTS)
    return found if isinstance(found, Fit) else None


def site_warnings(fit: Fit) -> list[CodedWarning]:
    """What a second fit, if it has been made, adds to the warnings of `fit`."""
    found = fit.refits.get(SITE_EFFECTS, fit)
    if isinstance(found, ComputationError):
        text = f"There are no tables of single sites, since their fit failed. {found.reason}"
        return [CodedWarning("no-site-tables", text)]
    said = codes_of(fit.warnings)
    new = (warning for warning in found.warnings if warning.code not in said)
    return [CodedWarning(warning.code, f"With site effects: {warning}") for warning in new]


def all_warnings(fit: Fit) -> tuple[CodedWarning, ...]:
    """The warnings of `fit`, and then those of any second fit."""
    return (*fit.warnings, *site_warnings(fit))


def derive_with_sites(fit: Fit, options: DerivedOptions) -> Derived:
    """As `derive_what_can_be` for `fit` and `options`, with single sites from `fit_of_sites`."""
    first = derive_what_can_be(fit, options)
    found = fit if options.plug_in or not first.draws else fit_of_sites(fit)
    if found is fit:
        return first
    second = derive_what_can_be(found, options) if isinstance(found, Fit) else Derived()
    kept = {name: getattr(first, name) for name in COLUMNS if name not in SITE_TABLES}
    fits = {name: first.fits[name] for name in kept}
    fits |= {name: second.fits[name] for name in SITE_TABLES if second.draws}
    notes = tuple(
        dict.fromkeys([*(note for note in first.notes if note != CROWDED), *second.notes])
    )
    sampled = {**second.sampled, "accumulation": first.sampled["accumulation"]}
    return replace(second, **kept, draws=first.draws, notes=notes, fits=fits, sampled=sampled)
