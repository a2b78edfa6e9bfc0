"""The model behind a comparison: `averaged`, with each group a stratum of as many quadrats."""

from dataclasses import replace

import numpy as np
import pandas as pd

from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.groups import Group, Groups
from unseen.core.survey import Survey, VisitLog
from unseen.model.building import assemble_model
from unseen.model.covariates.design import build_design
from unseen.model.covariates.formula import find_column, formula_error, read_formula
from unseen.model.covariates.missing import without_incomplete
from unseen.model.model import Model
from unseen.model.region import Area
from unseen.options.compare import CompareOptions


def complete_groups(groups: Groups, options: CompareOptions) -> Groups:
    """`groups`, less the sites and visits that `options` drop for lack of a covariate."""
    if not options.missing:
        return groups
    parts, warnings = {}, list(groups.warnings)
    for group in groups.members:
        parts[group.name], said = without_incomplete(_survey_of(group), None, options.of_model)
        warnings += [CodedWarning(text.code, f"In '{group.name}': {text}") for text in said]
    seen = {name for part in parts.values() for name in part.species}
    species = tuple(name for name in groups.species if name in seen)
    members = tuple(Group.of(name, part, species) for name, part in parts.items())
    return replace(groups, species=species, members=members, warnings=tuple(warnings))


def model_of_groups(groups: Groups, within: int, options: CompareOptions) -> Model:
    """That of `groups` under `options`, at `within` sites each. They are named by their positions.

    It has no shift for the variation among sites, which `fresh_sites` allows for group by group.
    """
    names = [f"group {at:02}" for at in range(len(groups.members))]
    chosen = replace(
        options.of_model, quadrats=dict.fromkeys(names, within), within=within * len(names)
    )
    for process, written in chosen.formulas_in_use.items():
        if find_column(groups.by, read_formula(written, process).columns):
            problem = f"The groups of '{groups.by}' have effects already. Drop it from the formula."
            raise formula_error(problem, written, process)
    survey = _stacked(groups, chosen.has_covariates)
    if survey.species_list is not None and (chosen.supercommunity or chosen.chosen_prior):
        raise InputError("species_list is a prior on richness too. Drop it, or the other prior.")
    ends = np.cumsum([len(group.sites) for group in groups.members])
    sites = np.split(np.arange(ends[-1]), ends[:-1])
    strata = tuple(Area(name, each, within) for name, each in zip(names, sites, strict=True))
    design = replace(build_design(survey, chosen), resamples=True)
    model = assemble_model(survey, chosen, strata, design)
    return replace(model, community=replace(model.community, shift=None))


def _stacked(groups: Groups, with_covariates: bool) -> Survey:
    """One survey, in which a site that two groups have is two sites."""
    members, first = groups.members, groups.members[0].survey
    ends = [f" of {group.name}" for group in members]
    survey = Survey(
        groups.species,
        tuple(site + end for group, end in zip(members, ends, strict=True) for site in group.sites),
        np.concatenate([group.visits for group in members]),
        np.hstack([group.counts for group in members]),
        species_list=first.species_list if first else None,
        source=groups.source,
        side_sources=first.side_sources if first else {},
    )
    if not with_covariates:
        return survey
    parts = list(map(_survey_of, members))
    # The column `site` keeps their own names, so that (1 | site) is one effect for both.
    tables = [
        pd.DataFrame(part.site_table).reindex(part.sites).assign(site=part.sites) for part in parts
    ]
    by_season = [
        part.season_table.set_axis(part.season_table.index + end)
        for part, end in zip(parts, ends, strict=True)
        if part.season_table is not None
    ]
    return replace(
        survey,
        site_table=pd.concat(tables).set_axis(pd.Index(survey.sites)),
        season_table=pd.concat(by_season) if by_season else None,
        visit_log=_joined_logs(parts, groups.species),
    )


def _joined_logs(parts: list[Survey], species: tuple[str, ...]) -> VisitLog | None:
    logs = [part.visit_log for part in parts if part.visit_log]
    if len(logs) < len(parts):
        return None
    sites, detections, first_site, first_visit = [], [], 0, 0
    for part, log in zip(parts, logs, strict=True):
        who, when = log.detections.T
        rows = pd.Index(species).get_indexer(pd.Index(part.species))
        detections.append(np.column_stack([rows[who], first_visit + when]))
        sites.append(first_site + log.site)
        first_site, first_visit = first_site + len(part.sites), first_visit + len(log.site)
    days = [log.days for log in logs if log.days is not None]
    return VisitLog(
        np.concatenate(sites),
        tuple(label for log in logs for label in log.label),
        np.vstack(detections),
        pd.concat(
            [log.covariates.reindex(range(len(log.site))) for log in logs], ignore_index=True
        ),
        np.concatenate(days) if len(days) == len(logs) else None,
    )


def _survey_of(group: Group) -> Survey:
    if group.survey is None:
        raise InputError("These groups have no covariates. Drop the formulas.")
    return group.survey
