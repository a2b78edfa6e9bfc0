"""A warm process that runs a local workflow's scripts, each in a fork of itself.

Importing the libraries and loading the kernels takes longer than most jobs do. This does it once.
A job's own process, which Snakemake started, waits for its fork and ends as that does. The fork
ends if that process does, and the warm process ends with Snakemake.
"""

import gc
import json
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from pathlib import Path

from unseen.project.handover import ADDRESS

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


def _warm_up(folder: Path) -> None:
    """Do a little of what jobs do, since first calls load much more than imports do."""
    import arviz_stats.base  # noqa: F401
    import snakemake.script  # noqa: F401

    import unseen.analysis.fitting
    import unseen.present.answer_folder
    import unseen.project.job  # noqa: F401
    from unseen.integrate.lattice.integrator import compile_kernels
    from unseen.present.plots.gallery import notice
    from unseen.present.plots.style import save_figure
    from unseen.storage.netcdf import read_netcdf, write_netcdf

    compile_kernels()
    save_figure(notice("Warm", True), folder / "figure")
    write_netcdf({}, {}, folder / "empty.nc")
    read_netcdf(folder / "empty.nc")


def _serve(listener: socket.socket) -> None:
    folder = Path(listener.getsockname()).parent
    try:
        with suppress(Exception):  # The job that needs what failed will say why.
            _warm_up(folder)
        gc.freeze()
        gc.enable()
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        # Its input is a pipe from Snakemake, which becomes readable when that ends.
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as connection:
                if not os.fork():
                    try:
                        listener.close()
                        connection.sendall(bytes([_run_script(connection)]))
                    finally:
                        os._exit(0)
    except KeyboardInterrupt:
        pass
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _run_script(connection: socket.socket) -> int:
    """Become the job's process, and return the script's exit status."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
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
