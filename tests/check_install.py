"""Install unseen outside the clone, as a user would, and do the main job with it.

    ./run python tests/check_install.py wheel|git [--python python3.13] [--pinned] [--one-survey]

The package's folder is read-only, and every path has a space in it. 'git' installs the last commit.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from projects import ROOT

# Root ignores permissions unless it gives up the right to.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def run(*command, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout + done.stderr


def install(source, python, pinned, scratch):
    """Returns the new environment's Python."""
    run(python, "-m", "venv", scratch / "my tools")
    python = scratch / "my tools/bin/python"
    package = f"git+{ROOT.as_uri()}@{run('git', '-C', ROOT, 'rev-parse', 'HEAD').strip()}"
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
        [package] = scratch.glob("unseen-*.whl")
    installer = [python, "-m", "pip", "install"]
    if shutil.which("uv"):
        installer = ["uv", "pip", "install", "--python", python]
    pins = ["--constraint", "envs/requirements.txt"] if pinned else []
    run(*installer, *pins, package, cwd=ROOT)
    return python


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=("wheel", "git"))
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--pinned", action="store_true", help="use envs/requirements.txt")
    parser.add_argument("--one-survey", action="store_true", help="only plan the other examples")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        python = install(arguments.source, arguments.python, arguments.pinned, scratch)
        [package] = scratch.glob("my tools/lib/*/site-packages/unseen")
        run("chmod", "-R", "a-w", package)
        installed = sorted(package.rglob("*"))

        project = scratch / "my project"
        env = {"PATH": os.defpath, "HOME": str(scratch / "my home")}
        unseen = [*AS_A_USER, python.with_name("unseen")]
        run(*unseen, "init", project, env=env)
        if arguments.one_survey:
            planned = run(*unseen, "run", "--dry-run", "--quiet", "host", env=env, cwd=project)
            assert "example-hills" in planned
            sheet = project / "config/surveys.tsv"
            sheet.write_text("".join(sheet.read_text().splitlines(keepends=True)[:2]))
        run(*unseen, "run", "--cores", 2, env=env, cwd=project)
        assert "Nothing to be done" in run(*unseen, "run", env=env, cwd=project)

        table = (project / "results/example-birds/models.csv").read_text()
        assert "supercommunity" in table
        assert (project / "results/example-birds/richness.png").stat().st_size
        assert sorted(package.rglob("*")) == installed, "The package's folder was written to."
        assert any((scratch / "my home").rglob("*.nbi")), "numba cached nothing."
        print(f"From {arguments.source} on {run(python, '--version').strip()}, the main job ran.")


if __name__ == "__main__":
    main()
