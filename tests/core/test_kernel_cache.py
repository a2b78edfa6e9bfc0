"""No stale kernel runs, and a failing disk costs only time."""

import os
import resource
import signal
import subprocess
import sys

import pytest

from projects import ROOT

HELPER = """
from unseen.core.compiling import njit
@njit(cache=True)
def helper(x):
    return x + {}
"""
KERNEL = """
from unseen.core.compiling import njit
from helper import helper
from constant import SCALE
@njit(cache=True)
def kernel(x):
    return SCALE * helper(x) + {}
"""
CALL = "from kernel import kernel; print(kernel(1), sum(kernel.stats.cache_hits.values()))"


@pytest.fixture
def run(tmp_path):
    """Write a version of the kernel, and return its value at 1 and whether it was loaded."""

    def run(in_kernel=0, helper=0, scale=1, largest_file=None, **env):
        def limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        texts = {"kernel": KERNEL.format(in_kernel), "helper": HELPER.format(helper)}
        for name, text in (texts | {"constant": f"SCALE = {scale}"}).items():
            (tmp_path / f"{name}.py").write_text(text)
            os.utime(tmp_path / f"{name}.py", (0, 0))  # as a package manager may leave them
        done = subprocess.run(
            [sys.executable, "-B", "-c", CALL],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": ""} | env,
            preexec_fn=limit if largest_file else None,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return tuple(map(int, done.stdout.split()))

    return run


def test_an_upgrade_whose_write_fails_never_runs_the_old_kernel(run, tmp_path):
    assert [run(), run()] == [(1, 0), (1, 1)]
    index, data = (
        next(tmp_path.rglob(f"kernel*.{kind}")).stat().st_size for kind in ("nbi", "nbc")
    )
    assert run(in_kernel=5, largest_file=(index + data) // 2) == (6, 0)
    assert run(in_kernel=5) == (6, 0)


def test_a_change_to_what_a_kernel_imports_is_noticed(run):
    assert [run(), run(helper=2), run(helper=2, scale=3)] == [(1, 0), (3, 0), (9, 0)]


@pytest.mark.parametrize(("kind", "kept"), [("nbi", 0), ("nbc", 100)])
def test_a_file_that_was_cut_short_is_made_again(run, tmp_path, kind, kept):
    run()
    for file in tmp_path.rglob(f"*.{kind}"):
        os.truncate(file, kept)
    assert [run(), run()] == [(1, 0), (1, 1)]


def test_two_kinds_of_processor_share_no_index(run, tmp_path):
    assert [run(), run(NUMBA_CPU_NAME="generic")] == [(1, 0), (1, 0)]
    folders = [file.parent for file in tmp_path.rglob("kernel*.nbc")]
    assert len(folders) == len(set(folders)) == 2


DIGESTS = """
import importlib, sys
from unseen.core.kernel_cache import code_digest
print([code_digest(importlib.import_module(name).__name__) for name in sys.argv[1:]])
"""


def test_every_process_finds_the_librarys_kernels_in_the_same_place():
    scripts = ROOT / "workflow/scripts"
    files = (file for file in scripts.glob("unseen/**/*.py") if "@njit" in file.read_text())
    modules = [".".join(file.relative_to(scripts).with_suffix("").parts) for file in files]
    command = [sys.executable, "-c", DIGESTS, *modules]
    assert len(modules) > 5 and subprocess.check_output(command) == subprocess.check_output(command)
