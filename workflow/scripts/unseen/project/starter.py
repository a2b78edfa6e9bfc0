"""A warm process that runs a local workflow's scripts, each in a fork of itself.

Importing the libraries and loading the kernels takes longer than most jobs do. This does it once.
A job's own process, which Snakemake started, waits for its fork and ends as that does. The fork
ends if that process does, and the warm process ends with Snakemake.
"""

from unseen.project.handover import ADDRESS

import gc
import itertools
import json
import os
import runpy
import select
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from pathlib import Path

FEWEST_JOBS = 5
_running: list[subprocess.Popen[bytes]] = []


def start() -> None:
    """Jobs wait for it to warm up. Only on Linux is forking it known to be safe."""
    if sys.platform != "linux":
        return
    # Only this user can enter the folder, and so reach the socket.
    address = Path(tempfile.mkdtemp(prefix="unseen-"), "starter")
    with socket.socket(socket.AF_UNIX) as listener, suppress(OSError):
        listener.bind(str(address))
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-m", __name__, str(listener.fileno())]
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        _running.append(
            subprocess.Popen(
                command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], env=one_thread
            )
        )
        os.environ[ADDRESS] = f"{sys.prefix}{os.pathsep}{address}"


def _load_kernels(folder: Path) -> None:
    """Each stage does a little of what jobs do, since first calls load more than imports do."""
    import snakemake.script  # noqa: F401

    import unseen.analysis.fitting
    import unseen.inference.mle
    import unseen.project.job  # noqa: F401
    from unseen.integrate.lattice.integrator import compile_kernels

    compile_kernels()


def _draw_and_store(folder: Path) -> None:
    from unseen.present.plots.gallery import notice
    from unseen.present.plots.style import save_figure
    from unseen.storage.netcdf import read_netcdf, write_netcdf

    save_figure(notice("Warm", True), folder / "figure")
    write_netcdf({}, {}, folder / "empty.nc")
    read_netcdf(folder / "empty.nc")


def _import_the_rest(folder: Path) -> None:
    import arviz_stats.base  # noqa: F401

    import unseen.present.answer_folder  # noqa: F401


# By the number of jobs begun: the first ones wait for little, and a short run skips the last stage.
_STAGES = {0: _load_kernels, 2: _draw_and_store, FEWEST_JOBS + 1: _import_the_rest}


def _serve(listener: socket.socket) -> None:
    folder = Path(listener.getsockname()).parent
    try:
        for begun in itertools.count():
            if begun in _STAGES:
                with suppress(Exception):  # The job that needs what failed will say why.
                    _STAGES[begun](folder)
                gc.freeze()
            # Its input is a pipe from Snakemake, which becomes readable when that ends.
            if sys.stdin in select.select([listener, sys.stdin], [], [])[0]:
                break
            with listener.accept()[0] as connection:
                if not os.fork():
                    try:
                        listener.close()
                        connection.sendall(bytes([_run_script(connection)]))
                    finally:
                        os._exit(0)
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    except KeyboardInterrupt:
        pass
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _run_script(connection: socket.socket) -> int:
    """Become the job's process, and return the script's exit status."""
    gc.enable()
    for number, stream in enumerate(socket.recv_fds(connection, 1, 3)[1]):
        os.dup2(stream, number)
    request = json.loads(connection.makefile("rb").readline())
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    sys.argv, sys.path[:] = request["argv"], request["path"]
    connection.sendall(b".")
    threading.Thread(target=_end_with, args=[connection], daemon=True).start()
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    return 0


def _end_with(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.recv(1)
    os._exit(1)


if __name__ == "__main__":
    gc.disable()
    _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # Whoever reads Snakemake's output waits for this process too.
