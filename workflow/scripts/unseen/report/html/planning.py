"""The report's section on the next survey."""

import json
from pathlib import Path

import pandas as pd

from unseen.report.html.sections import Block, Paragraph, Picture, Section, Table
from unseen.report.plan_sentences import designs_in_words
from unseen.report.plots.captions import PLAN


def planning_section(survey: Path) -> Section | None:
    path = survey / "planning/plan.json"
    if not path.exists():
        return None
    stored = json.loads(path.read_text(encoding="utf-8"))
    plan, title = stored["plan"], "What to survey next"
    if plan is None:
        return Section(title, [*map(Paragraph, stored["warnings"])], short="Next")
    designs = designs_in_words(pd.DataFrame(plan["designs"]), stored["survey"]["sites"])
    caption = (
        f"Some designs, by model {stored['model']}. More visits go to every site, old and new. Set "
        "the costs, the target and the precision under 'planning' in the config."
    )
    blocks: list[Block] = [Paragraph(" ".join(stored["summary"]))]
    blocks += map(Paragraph, plan["warnings"])
    return Section(
        title,
        [*blocks, Picture(path.with_suffix(".png"), PLAN), Table(designs, caption)],
        short="Next",
    )
