"""The report's section on the next survey."""

import json
from pathlib import Path

import pandas as pd

from unseen.report.html.sections import Block, Paragraph, Picture, Section, Table
from unseen.report.plan_sentences import designs_in_words
from unseen.report.plots.captions import PLAN


def planning_section(survey: Path) -> Section | None:
    """The plan in a survey's folder, if it has one."""
    path = survey / "planning/plan.json"
    if not path.exists():
        return None
    stored = json.loads(path.read_bytes())
    blocks: list[Block]
    if plan := stored["plan"]:
        blocks = [
            *map(Paragraph, [" ".join(stored["summary"]), *plan["warnings"]]),
            Picture(path.with_suffix(".png"), PLAN),
            Table(
                designs_in_words(pd.DataFrame(plan["designs"]), stored["survey"]["sites"]),
                f"Some designs, by model {stored['model']}. More visits go to every site, old and "
                + "new. A site costs {site_cost:,g}, and a visit {visit_cost:,g}.".format_map(
                    plan["options"]
                ),
            ),
        ]
    else:
        blocks = [*map(Paragraph, stored["warnings"])]
    return Section("What to survey next", blocks, short="Next")
