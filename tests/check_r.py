"""Run the R code of docs/r.md, and check what it reads back. This needs Rscript.

./run python tests/check_r.py
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/r.md"
CHECKS = """
detected <- sum(apply(y, 1, any))
held <- rowSums(apply(y, 1:2, any))
once <- sum(held == 1)
twice <- sum(held == 2)
unfound <- if (twice) once^2 / (2 * twice) else once * (once - 1) / 2
stopifnot(
  abs(classical["chao2", "estimate"] - (detected + 39 / 40 * unfound)) < 1e-3,
  estimates["richness", "lower"] >= detected,
  any(grepl("elevation", rownames(estimates))),
  length(contrast) == nrow(richness),
  max(abs(colMeans(richness) - read.csv("fit/site_richness.csv")$estimate)) < 1e-6,
  identical(colnames(richness), dimnames(y)$site),
  inherits(try(unseen("check", "absent.rds"), silent = TRUE), "try-error")
)
cat("The page's code works.\\n")
"""


def main():
    blocks = re.findall(r"(?s)```r\n(.*?)```", PAGE.read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "page.R").write_text("".join(blocks) + CHECKS, encoding="utf-8")
        return subprocess.run(["Rscript", "page.R"], cwd=folder).returncode


if __name__ == "__main__":
    sys.exit(main())
