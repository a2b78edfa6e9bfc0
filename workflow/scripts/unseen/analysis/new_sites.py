"""Predictions of a fit at rows of new covariates, which may come in several blocks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property

import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.analysis.covariates.places import beyond_sampled, needed_columns, new_places
from unseen.analysis.covariates.prediction import Prediction
from unseen.analysis.site_fit import needs_site_effects, usable_fit_of_sites
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.estimate import SUMMARY
from unseen.core.survey import Survey
from unseen.core.words import counted, listed
from unseen.engines.fit import Fit
from unseen.model.covariates.formula import find_column


class NewSites:
    """Predicts richness by a `fit`, and the occupancy of the `species` with these names."""

    def __init__(self, fit: Fit, species: Sequence[str]) -> None:
        if not (fit.options.predicts or needs_site_effects(fit)):
            raise InputError(
                "By this fit all new sites are alike. Fit with a formula for occupancy, or with "
                "spatial.",
                fit.survey.source,
            )
        self.fit, self.model = fit, fit.model
        self.species = list(dict.fromkeys(_species_named(fit.survey, species)))
        self._outside, self._gaps = Counter[str](), Counter[str]()

    def check_columns(self, given: Iterable[str], source: object) -> None:
        """Raise InputError if those `given` by `source` lack one that is needed."""
        if lacking := [name for name in needed_columns(self.model) if name not in given]:
            raise InputError(
                f"The fit needs {listed(lacking)}. Give each as a column of the table, as a "
                f"raster ({lacking[0]}=FILE.tif) or as a constant ({lacking[0]}=VALUE).",
                source,
            )

    def check(self, rows: pd.DataFrame, source: str) -> None:
        """Raise InputError for a value that the model can't take, and tally those to warn of."""
        self._gaps.update(rows[needed_columns(self.model)].isna().sum().to_dict())
        if len(whole := self._whole(rows)):
            new_places(self.model, whole, source)
            self._outside.update(beyond_sampled(self.model, whole).sum().to_dict())

    def predict(self, rows: pd.DataFrame) -> list[pd.DataFrame]:
        """Richness, and then each species' occupancy. A row with a gap is blank."""
        whole, model = self._whole(rows), self._prediction.model
        if whole.empty:
            blank = pd.DataFrame(index=rows.index, columns=["extrapolated", *SUMMARY], dtype=float)
            return [blank] * (1 + len(self.species))
        species = pd.Index(model.survey.species).get_indexer(pd.Index(self.species))
        with threadpool_limits(1):
            richness, occupancy = self._prediction.at(new_places(model, whole, ""), species)
        marks = beyond_sampled(model, whole).any(axis=1).to_frame("extrapolated")
        return [
            marks.join(summary.set_axis(whole.index)).reindex(rows.index)
            for summary in (
                richness,
                *(occupancy[at :: len(species)] for at in range(len(species))),
            )
        ]

    def warnings(self, noun: str) -> list[CodedWarning]:
        """Of all the rows that were checked. Cells of a raster may well have no data."""
        ranges = self.model.design.occupancy.terms.columns
        return [
            CodedWarning(
                "prediction-extrapolated",
                f"Predictions are extrapolated at {counted(count, noun)}, whose {name} is outside "
                f"the sampled {ranges[name].low:g} to {ranges[name].high:g}.",
            )
            for name, count in (+self._outside).items()
        ] + [
            CodedWarning(
                "no-prediction",
                f"There is no prediction for {counted(count, noun)} with no {name}.",
            )
            for name, count in (+self._gaps).items()
            if noun == "site"
        ]

    def _whole(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.dropna(subset=needed_columns(self.model))

    @cached_property
    def _prediction(self) -> Prediction:
        with threadpool_limits(1):
            return Prediction(usable_fit_of_sites(self.fit))


def _species_named(survey: Survey, names: Sequence[str]) -> Iterable[str]:
    common = {
        name: species for species, name in survey.common_names.items() if species in survey.species
    }
    known = common | dict(zip(survey.species, survey.species, strict=True))
    for text in names:
        for name in [text] if find_column(text, known) else map(str.strip, text.split(",")):
            if (found := find_column(name, known)) is None:
                close = get_close_matches(name, known, 1) or survey.species
                problem = (
                    f"No species '{name}' was detected. Give one that was, such as '{close[0]}'."
                )
                raise InputError(problem, survey.source)
            yield known[found]
