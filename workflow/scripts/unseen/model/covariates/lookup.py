"""Where a formula's columns are: in the tables of sites, of their seasons, of visits or traits."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.model.covariates.formula import find_column, formula_error, unknown_covariate
from unseen.model.seasons import Seasons

# A cell is a site in a season. Cells are listed site by site, with all the model's seasons.
Unit = Literal["site", "cell", "visit", "species"]


class Column(NamedTuple):
    """`values` has one for each `unit`, indexed by the words that name it. `source` is its file."""

    values: pd.Series
    unit: Unit
    source: str


class Lookup(NamedTuple):
    """For the formula of one `process`, as `written`, in a model with these `seasons` or none."""

    survey: Survey
    seasons: Seasons | None
    process: str
    written: str

    def column(self, name: str) -> Column:
        """`site` is always a column, and so is `season` if there are dates."""
        survey, log = self.survey, self.survey.visit_log
        tables = survey.site_table, survey.season_table, log and log.covariates, survey.traits
        of_site, of_season, of_visit, trait = (
            find_column(name, pd.DataFrame(table)) for table in tables
        )
        is_season = name.casefold() == "season" and of_site is None and log is not None
        if trait is not None and survey.traits is not None:
            if of_site or of_season or of_visit:
                raise self._error(f"'{name}' is both a trait and a covariate. Rename one.")
            values = survey.traits[trait].loc[list(survey.species)]
            return Column(_named(values, "species"), "species", survey.source_of("traits"))
        if (
            log
            and of_visit is not None
            and (self.process == "detection" or not (of_site or of_season))
        ):
            return self._of_visits(log.covariates[of_visit], survey.source_of("visits"))
        if is_season:
            names = pd.Series(self._season_of_visits(), name="season")
            return self._of_visits(names, survey.source_of("visits"))
        if of_season is not None:
            return self._of_site_seasons(of_season)
        if of_site is not None and survey.site_table is not None:
            if absent := [site for site in survey.sites if site not in survey.site_table.index]:
                problem = "This site is not in the site table. Add a row for it."
                raise InputError(problem, survey.source_of("sites"), f"site '{absent[0]}'")
            values = survey.site_table[of_site].loc[list(survey.sites)]
            return Column(_named(values, "site"), "site", survey.source_of("sites"))
        if name.casefold() == "site":
            return Column(pd.Series(survey.sites, self.names("site"), name="site"), "site", "")
        columns = [column for table in tables for column in pd.DataFrame(table)]
        where = "the site table or the visits" + ", or a trait" * (survey.traits is not None)
        problem = unknown_covariate(name, dict.fromkeys(columns), where)
        if not columns:
            problem = (
                f"The survey has no covariates. Give a site table (sites) or a table of visits "
                f"(visits) with a column '{name}'."
            )
        raise InputError(problem, survey.source, f"{self.process} formula")

    def names(self, unit: Unit) -> list[str]:
        """The words that name each site, cell or visit in a message."""
        sites, log = self.survey.sites, self.survey.visit_log
        if unit == "visit" and log:
            return [
                f"site '{sites[site]}', visit '{label}'"
                for site, label in zip(log.site, log.label, strict=True)
            ]
        ends = [""]
        if unit == "cell" and self.seasons:
            ends = [f", season '{name}'" for name in self.seasons.name_at]
        return [f"site '{site}'{end}" for site in sites for end in ends]

    def spread(self, column: Column, unit: Unit) -> pd.Series:
        """A `column`'s values for each `unit`, which is its own or lies within a site."""
        site: Integers | slice = slice(None)
        if column.unit != unit == "visit" and self.survey.visit_log:
            site = self.survey.visit_log.site
        elif column.unit != unit == "cell" and self.seasons:
            site = np.arange(len(self.survey.sites)).repeat(len(self.seasons))
        return column.values.iloc[site].set_axis(self.names(unit))

    def _season_of_visits(self) -> list[str]:
        seasons = self.seasons or Seasons.of(self.survey)
        return [seasons.name_at[at] for at in seasons.of_visit]

    def _of_site_seasons(self, name: str) -> Column:
        survey, log, source = self.survey, self.survey.visit_log, self.survey.source_of("sites")
        assert survey.season_table is not None
        if log is None or not ("season" in log.covariates or log.days is not None):
            raise self._error(
                f"'{name}' changes between seasons, but the visits have none. Give each a season."
            )
        table = survey.season_table
        values = table[name].set_axis([table.index, _keys(table["season"])])
        seasons = self._season_of_visits()
        visited = pd.MultiIndex.from_arrays([np.array(survey.sites)[log.site], _keys(seasons)])
        for visit in np.flatnonzero(~visited.isin(values.index)):
            place = f"site '{survey.sites[log.site[visit]]}', season '{seasons[visit]}'"
            raise InputError(
                "It was visited, but has no row of covariates. Add one.", source, place
            )
        column = self._of_visits(values.reindex(visited), source)
        if column.unit != "cell" or not self.seasons:
            return column
        cells = pd.MultiIndex.from_product([survey.sites, _keys(self.seasons.name_at)])
        given = values.reindex(cells).set_axis(column.values.index)
        return column._replace(values=given.where(given.notna(), column.values))

    def _of_visits(self, values: pd.Series, source: str) -> Column:
        """For occupancy, they must be the same throughout a site or, with seasons, a cell."""
        survey, log, seasons = self.survey, self.survey.visit_log, self.seasons
        assert log is not None
        values = values.set_axis(self.names("visit"))
        if self.process == "detection":
            return Column(values, "visit", source)
        count = len(seasons) if seasons else 1
        cell = log.site * count + (seasons.of_visit if seasons else 0)
        by_cell = values.groupby(cell)
        if (varies := by_cell.nunique() > 1).any():
            site = survey.sites[int(varies.idxmax()) // count]
            remedy = "Move it to the detection formula."
            if not seasons and self._is_fixed_in_seasons(values):
                remedy = "Keep the seasons apart with --model stacked, or choose one with --where."
            raise self._error(
                f"'{values.name}' differs between the visits to site '{site}'"
                f"{' in one season' * bool(seasons)}, but occupancy is the same on all of them. "
                + remedy
            )
        firsts = by_cell.first().reindex(range(len(survey.sites) * count))
        # A cell that wasn't visited is like the site's last one that was, or else its next.
        visited = pd.Series(firsts.index.where(firsts.index.isin(cell)))
        by_site = visited.groupby(firsts.index // count)
        nearest = by_site.ffill().fillna(by_site.bfill()).astype(int)
        unit: Unit = "cell" if seasons else "site"
        return Column(firsts.iloc[nearest].set_axis(self.names(unit)), unit, source)

    def _is_fixed_in_seasons(self, values: pd.Series) -> bool:
        log = self.survey.visit_log
        assert log is not None
        try:
            return bool(values.groupby([log.site, self._season_of_visits()]).nunique().max() < 2)
        except InputError:
            return False

    def _error(self, problem: str) -> InputError:
        return formula_error(problem, self.written, self.process)


def named_rows(table: pd.DataFrame) -> pd.DataFrame:
    """A `table` of sites, indexed by the words that a message names them with."""
    return table.set_axis([f"site '{site}'" for site in table.index])


def _named(values: pd.Series, noun: str) -> pd.Series:
    return values.set_axis([f"{noun} '{name}'" for name in values.index])


def _keys(seasons: pd.Series | list[str]) -> list[str]:
    return [" ".join(name.casefold().split()) for name in seasons]
