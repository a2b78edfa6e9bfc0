"""`unseen plan`."""

from pathlib import Path
from typing import Any

import click

from unseen.cli.shared import (
    json_flag,
    out_option,
    print_json,
    print_warnings,
    with_options,
    with_threads,
)
from unseen.core.words import titled
from unseen.options.fit import FitOptions
from unseen.options.plan import PlanOptions
from unseen.options.read import ReadOptions


@click.command("plan")
@click.argument("table", type=click.Path(path_type=Path))
@with_options(PlanOptions, FitOptions, ReadOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Forecast what more sites or visits would add to TABLE."""
    wanted, options = PlanOptions.pick(keywords), FitOptions.pick(keywords)

    from unseen.readers.read import read_survey

    survey = read_survey(table, reading := ReadOptions.pick(keywords))

    from unseen.analysis.choice import choose_one_model
    from unseen.analysis.fitting import checked_fit
    from unseen.analysis.planning.plan import check_plannable, plan_survey
    from unseen.cli.out import Out, keeping_diagnostics
    from unseen.report.contents import of_plan
    from unseen.report.plan_sentences import describe_plan, designs_in_words

    chosen = choose_one_model(survey, options)
    check_plannable(survey, chosen, wanted)
    target = Out(out, "plan", of_plan(), table, reading, survey, chosen) if out else None
    with keeping_diagnostics(target):
        plan = plan_survey(checked_fit(survey, chosen), wanted)
    if target:
        from unseen.report.answer_folder import Wanted
        from unseen.report.saving import write_result

        with target.writing() as folder:
            write_result(plan, folder, Wanted())
    if as_json:
        print_json(plan.as_json())
        return
    click.echo(f"{titled(survey.source, survey.simulated)}:")
    click.echo("\n".join([*survey.notes, *describe_plan(plan)]))
    click.echo(f"\n{designs_in_words(plan.designs, len(survey.sites)).to_string(index=False)}")
    print_warnings([*plan.fit.warnings, *plan.warnings])
