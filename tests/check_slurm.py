"""Start a one-node Slurm on loopback, run the workflow on it, and compare with a local run.

    apt-get install slurmctld slurmd slurm-client munge
    ./run python tests/check_slurm.py

It needs root, and is meant for a container or a spare machine.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from projects import ROOT, SMALL_SHEET, Project, differences

# The executor plugin drops SLURM_CONF inside jobs, so the file must be at its usual path.
SLURM_CONF = Path("/etc/slurm/slurm.conf")

SETTINGS = """\
ClusterName=unseen
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={state}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
MailProg=/bin/true
ReturnToService=2
StateSaveLocation={state}/controller
SlurmdSpoolDir={state}/node
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={state}/jobs.txt
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=localhost Default=YES State=UP
"""

SHEET = [
    *SMALL_SHEET,
    {
        "name": "example-montech",
        "table": "data/montech/detections.csv",
        "visits": 4,
        "sites": "data/montech/sites.csv",
        "quadrats": "inner=22,edge=18",
        "analyses": "finite",
    },
    {"name": "bad", "table": "data/birds/detections.csv", "visits": 2},
]


def wait_for(ready, what):
    deadline = time.monotonic() + 60
    while not ready():
        if time.monotonic() > deadline:
            sys.exit(f"Gave up waiting for {what}.")
        time.sleep(0.2)


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@contextmanager
def daemon(state, *command):
    with (state / f"{command[0]}.log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        yield
    finally:
        process.terminate()
        process.wait(30)


@contextmanager
def loopback_slurm(state):
    state.mkdir(mode=0o755)
    key, socket = state / "munge.key", state / "munge.socket"
    with ExitStack() as running:
        with SLURM_CONF.open("x") as settings:
            running.callback(SLURM_CONF.unlink)
            settings.write(SETTINGS.format(state=state))
        subprocess.run(["mungekey", f"--keyfile={key}"], check=True)
        files = [f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "pid", "seed")]
        running.enter_context(daemon(state, "munged", "--foreground", f"--socket={socket}", *files))
        wait_for(socket.exists, "munged")
        running.enter_context(daemon(state, "slurmctld", "-D"))
        running.enter_context(daemon(state, "slurmd", "-D", "-N", "localhost"))
        wait_for(lambda: output_of("sinfo", "--noheader", "--format=%T") == "idle", "the node")
        running.callback(wait_for, lambda: not output_of("squeue", "--noheader"), "the last job")
        running.callback(output_of, "scancel", "--partition=test")
        yield


def main():
    if os.geteuid() or not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged"))):
        sys.exit(__doc__)
    if SLURM_CONF.exists():
        sys.exit(f"{SLURM_CONF} exists. This check doesn't touch a Slurm that it didn't start.")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        state, numbers = Path(scratch, "state"), {}
        for profile in ("local", "slurm"):
            project = Project.small(Path(scratch, f"{profile} project"))
            project.write_sheet(*SHEET)
            started = time.monotonic()
            with loopback_slurm(state) if profile == "slurm" else ExitStack():
                arguments = ("--profile", ROOT / "workflow/profiles" / profile)
                output = project.snakemake(*arguments, status=2)
            assert "(from logs/bad/read_survey.log)" in output, output
            numbers[profile] = project.numbers()
            print(f"{profile}: {len(numbers[profile])} results, {time.monotonic() - started:.0f} s")
        jobs = (state / "jobs.txt").read_text()
    print(f"Slurm ran {jobs.count('JobState=')} jobs; {jobs.count('=COMPLETED')} succeeded.")
    assert all(f"{row['name']}/models.csv" in numbers["slurm"] for row in SHEET[:-1])
    assert not (unequal := differences(*numbers.values())), unequal
    print("The two runs gave the same numbers, and the bad survey cost only its own.")


if __name__ == "__main__":
    main()
