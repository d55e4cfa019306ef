"""A real SLURM of one node, private to the tests: its own key, sockets, ports and state."""

import contextlib
import random
import re
import socket
import tempfile
from pathlib import Path

import pytest

from tests.processes import Started, require, run, wait_until

_CONFIGURATION = """\
ClusterName=tests
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MessageTimeout=60
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=16
PartitionName=all Nodes=ALL Default=YES
"""


def _free_ports():
    with socket.socket() as one, socket.socket() as other:
        one.bind(("127.0.0.1", 0))
        other.bind(("127.0.0.1", 0))
        return {"controller_port": one.getsockname()[1], "node_port": other.getsockname()[1]}


class Slurm:
    def __init__(self, configuration):
        self.env = {"SLURM_CONF": configuration}

    def do(self, *command, cwd=None, env=None):
        return run(*command, cwd=cwd, env=self.env | (env or {})).expect(0).out.strip()

    def submit(self, *arguments, **how):
        return self.do("sbatch", "--parsable", *arguments, **how)

    def show(self, job):
        """The job's fields, such as JobState; one dict for each task of an array."""
        lines = self.do("scontrol", "--oneliner", "show", "job", job).splitlines()
        return [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines]

    def wait(self, job):
        """The job's fields once it has left the queue for good."""

        def ended():
            tasks = self.show(job)
            queued = any(task["JobState"] in ("PENDING", "RUNNING", "COMPLETING") for task in tasks)
            return None if queued else tasks

        return wait_until(ended, f"job {job}", pause=0.3)


@contextlib.contextmanager
def private_slurm():
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        yield from _running_in(Path(folder))


def _running_in(folder):
    require("munged", "slurmctld", "slurmd", "sbatch", root=True)
    key, configuration = folder / "munge.key", folder / "slurm.conf"
    key.write_bytes(random.Random(0).randbytes(128))
    key.chmod(0o600)
    host = socket.gethostname().partition(".")[0]
    configuration.write_text(_CONFIGURATION.format(host=host, folder=folder, **_free_ports()))
    slurm = Slurm(configuration)
    files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    with contextlib.ExitStack() as daemons:
        munged = Started("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        daemons.enter_context(munged).wait_for((folder / "munge.socket").exists, "munge's socket")
        daemons.enter_context(Started("slurmctld", "-D", env=slurm.env))
        node = daemons.enter_context(Started("slurmd", "-D", env=slurm.env))
        node.wait_for(lambda: run("sinfo", "-ho", "%T", env=slurm.env).out == "idle\n", "an idle node", 0.3)
        if "pmix" not in "".join(run("srun", "--mpi=list", env=slurm.env)[1:]):
            pytest.skip("needs the pmix plugin of SLURM")
        try:
            yield slurm
        finally:
            # Steps detach from slurmd, so they would outlive it.
            slurm.do("scancel", "--partition=all")
            wait_until(lambda: not slurm.do("squeue", "--noheader"), "an empty queue", pause=0.3)
