"""`unseen simulate`."""

from pathlib import Path
from typing import Any

import click

from unseen.cli.shared import json_flag, out_option, print_json, with_options
from unseen.core.coded_warnings import warnings_json
from unseen.options.simulate import SimulateOptions


@click.command("simulate")
@with_options(SimulateOptions)
@out_option
@json_flag
def command(out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Make a survey with a known truth.

    Prints a species × site table of counts. With --out, writes it as detections.csv, beside
    visits.csv, truth.json and, for strata, sites.csv. With slopes, site effects or seasons it
    writes a row for each detection and each visit, the sites' covariates in sites.csv, and any
    traits in traits.csv.
    """
    import pandas as pd

    from unseen.core.errors import InputError
    from unseen.core.files import write_csv, write_json, write_text
    from unseen.report.unrecorded import unrecorded_results
    from unseen.simulation.simulate import simulate_community
    from unseen.storage.folder import ResultFolder, Run

    options = SimulateOptions.pick(keywords)
    if not (out or as_json) and (
        options.fewest_visits or len(options.strata) > 1 or options.by_visit
    ):
        raise InputError(
            "Unequal visits, strata, covariates, site effects and seasons take more than one file. "
            "Give --out DIR."
        )
    simulation = simulate_community(options)
    survey = simulation.survey()
    result = {"survey": survey.totals(), "truth": simulation.truth(options), **warnings_json([])}

    counts = pd.DataFrame(survey.counts, pd.Index(survey.species, name="species"), survey.sites)
    visits = pd.DataFrame({"site": survey.sites, "visits": survey.visits})
    rows = counts.to_csv(lineterminator="\n")
    if log := survey.visit_log:
        visits = pd.DataFrame({"site": visits["site"].to_numpy()[log.site], "visit": log.label})
        covariates = log.covariates.drop(columns="season", errors="ignore")
        if options.seasons > 1:
            visits["season"] = log.covariates["season"].astype(int)
        species, visit = log.detections.T
        records = visits.iloc[visit].assign(species=counts.index[species]).sort_index(kind="stable")
        rows, visits = records.to_csv(index=False, lineterminator="\n"), visits.join(covariates)
    table = f"# Simulated survey of {options.richness} species\n{rows}"
    if out:
        target = ResultFolder(out, Run("simulate", survey.fingerprint), (), unrecorded_results)
        target.claim(["detections.csv"])
        with target.writing() as folder:
            write_text(table, folder / "detections.csv")
            write_csv(visits, folder / "visits.csv")
            write_json(result, folder / "truth.json")
            if (sites := survey.site_table) is not None:
                sites = sites if survey.season_table is None else survey.season_table.join(sites)
                write_csv(sites.reset_index(), folder / "sites.csv")
            if survey.traits is not None:
                write_csv(survey.traits.reset_index(), folder / "traits.csv")
    if as_json:
        print_json(result)
    elif out:
        click.echo(
            f"Simulated {options.richness} species at {len(survey.sites)} sites; "
            f"{survey.detected} were detected. The files are in {out}."
        )
    else:
        click.echo(table, nl=False)
