"""What a command loads, which is most of a small fit's time."""

import subprocess
import sys

PLAIN_FIT = """
import sys
from unseen.cli.main import main
try:
    main(["fit", sys.argv[1], "--visits", "4", "--model", "dr2005"])
finally:
    print(*sys.modules)
"""


def test_a_plain_fit_loads_no_slow_library_that_it_does_not_use(tmp_path):
    table = tmp_path / "detections.csv"
    table.write_text("species,a,b,c\nwren,3,1,0\ntit,0,2,4\njay,1,0,0\n")
    command = [sys.executable, "-c", PLAIN_FIT, table]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "unseen.engines.sampling.sampler" in loaded
    assert not loaded & {"matplotlib", "formulaic"}
