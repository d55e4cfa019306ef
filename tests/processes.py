"""Real processes for tests: each has a time-out, and none outlives its test."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parent.parent
PATIENCE = 300  # seconds; only a hang takes this long
QACRP = [sys.executable, "-m", "qacrp_mpi"]
TOOL_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin", "/sbin"])
ONE_HOST = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,sm"}
AS_ANYONE = ["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def said(self):
        """The lines of standard error, less one that Open MPI sometimes adds as it shuts down."""
        return [line for line in self.err.splitlines() if "PMIX_ERR_UNREACH" not in line]

    @property
    def errors(self):
        return [line for line in self.err.splitlines() if line.startswith("error")]

    def expect(self, status):
        assert self.status == status, f"exit status {self.status}\n{self.out}\n{self.err}"
        return self


def require(*tools, root=False):
    """Skip, with the reason, where a tool is missing. Under CI a skip fails."""
    if missing := [tool for tool in tools if shutil.which(tool, path=TOOL_PATH) is None]:
        pytest.skip(f"needs {', '.join(missing)}")
    if root and os.geteuid() != 0:
        pytest.skip("needs root")


def mpiexec(ranks):
    require("mpiexec")
    return ["mpiexec", *AS_ANYONE, "-n", str(ranks)]


def launched(ranks):
    """The command for that many ranks; one means a plain process."""
    return QACRP if ranks == 1 else [*mpiexec(ranks), *QACRP]


def bound_by_permissions():
    """A prefix for commands that takes from root its right to write anywhere."""
    if os.geteuid() != 0:
        return []
    require("setpriv")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def with_own_mounts():
    """A prefix for commands that mount disks which nobody else sees."""
    require("unshare", "mount", root=True)
    if run("unshare", "--mount", "true").status:
        pytest.skip("needs mount namespaces")
    return ["unshare", "--mount"]


def wait_until(condition, what, pause=0.02):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return value


def _state_and_parent(pid):
    try:
        state, parent, *_ = Path(f"/proc/{pid}/stat").read_text(errors="replace").rpartition(")")[2].split()
    except OSError:
        return "Z", 0
    return state, int(parent)


def is_alive(pid):
    return _state_and_parent(pid)[0] != "Z"


def parent_of(pid):
    return _state_and_parent(pid)[1]


def signal_each(pids, number):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


class Started:
    """A command under way, in a session of its own. A value of None in `env` unsets the variable."""

    def __init__(self, *command, cwd=None, env=None):
        variables = os.environ | ONE_HOST | {"PATH": TOOL_PATH} | (env or {})
        self._logs = tempfile.TemporaryDirectory()
        self._out, self._err = Path(self._logs.name, "out"), Path(self._logs.name, "err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [str(part) for part in command],
                cwd=cwd,
                env={name: str(value) for name, value in variables.items() if value is not None},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
                # A shell's background job would pass on its deafness to Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            signal_each(self.family(), signal.SIGKILL)
        self.process.wait(PATIENCE)
        self._logs.cleanup()

    @property
    def err(self):
        return self._err.read_text(errors="replace")

    def wait_for(self, condition, what, pause=0.02):
        """Wait for something that the command is to do before it ends."""

        def holds():
            has_ended = self.process.poll() is not None
            value = condition()
            assert value or not has_ended, f"ended before {what}:\n{self.err}"
            return value

        return wait_until(holds, what, pause)

    def wait_to_say(self, words):
        self.wait_for(lambda: words in self.err, f"it said {words!r}")

    def opened(self, fifo):
        """The writing end of a named pipe, once the command has begun to read it."""

        def opens():
            with contextlib.suppress(OSError):
                return os.open(fifo, os.O_WRONLY | os.O_NONBLOCK)

        descriptor = self.wait_for(opens, "it opened the pipe")
        os.set_blocking(descriptor, True)
        return os.fdopen(descriptor, "wb")

    def wait(self, timeout=PATIENCE):
        try:
            status = self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            raise AssertionError(f"{self.process.args} hangs:\n{self.err}") from None
        return Ended(status, self._out.read_text(errors="replace"), self.err)

    def family(self):
        """The ids of the process and of all its descendants."""
        parents = {int(path.name): parent_of(path.name) for path in Path("/proc").glob("[0-9]*")}
        found = [self.process.pid]
        for pid in found:
            found += [child for child, parent in parents.items() if parent == pid]
        return found

    def ranks(self):
        """Each rank's process id, by rank."""
        if not Path("/proc/self/environ").exists():
            pytest.skip("needs /proc")
        found = {}
        for pid in self.family():
            with contextlib.suppress(OSError):
                for variable in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
                    if variable.startswith(b"OMPI_COMM_WORLD_RANK="):
                        found[int(variable.partition(b"=")[2])] = pid
        return found

    def press_ctrl_c(self):
        """A terminal signals the whole process group."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGINT)

    def press_ctrl_c_until_it_ends(self):
        wait_until(lambda: self.press_ctrl_c() or self.process.poll() is not None, "the end", pause=0.3)
        return self.wait()


def run(*command, timeout=PATIENCE, **how):
    with Started(*command, **how) as started:
        return started.wait(timeout)


def qacrp(*arguments, ranks=1, **how):
    return run(*launched(ranks), *arguments, **how)


def on_every_rank(launcher, *command, **how):
    """Run a command under a launcher; returns how that ended, and the exit status of each rank."""
    with tempfile.TemporaryDirectory() as folder:
        script = 'statuses=$1; shift; "$@"; echo $? >"$statuses/$$"'
        ended = run(*launcher, "sh", "-c", script, "sh", folder, *command, **how).expect(0)
        return ended, [int(path.read_text()) for path in Path(folder).iterdir()]
