"""Run the program under Open MPI on this one machine, for launch/local.sh and the container image.

On Ctrl-C or SIGTERM, mpiexec kills its ranks within a second, too soon for a checkpoint. So it is kept away
from the terminal and sent SIGUSR1, which it passes on.
"""

import contextlib
import ctypes
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator

PROGRAM = [sys.executable, "-P", "-m", "qacrp_mpi"]  # -P: a user's random.py must not shadow Python's
STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP)
PR_SET_PDEATHSIG = 1
ECHO = 0.2  # seconds; one Ctrl-C can arrive twice, from the terminal and from a wrapper

# What mpiexec adds to an ending that the program has already explained.
NOISY_NOTICE = re.compile(rb"non-zero (exit code|status)|\(User defined signal 1\)")
NOISY_LINE = re.compile(rb"mpiexec: Forwarding signal|\[\S+\] PMIX ERROR: (PMIX_ERR_)?UNREACH")


def say(line: bytes) -> None:
    with contextlib.suppress(OSError):  # a closed pipe or terminal is no reason to lose the run
        os.write(2, line)


def without_noise(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Open MPI's notices stand between two rules, and are kept or dropped whole."""
    notice: list[bytes] = []
    for line in lines:
        is_rule = re.fullmatch(rb"-{40,}\n", line)
        if notice or is_rule:
            notice.append(line)
            if is_rule and len(notice) > 1:
                if not NOISY_NOTICE.search(b" ".join(b"".join(notice).split())):
                    yield from notice
                notice = []
        elif not NOISY_LINE.match(line):
            yield line
    yield from notice


def die_with_parent() -> None:
    """Else SIGKILL to this script would leave the ranks running, and holding their directory."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def for_a_rank(argument: str) -> str:
    """The argument in a form that means to a rank what it means here."""
    if argument == ":":  # to mpiexec a lone colon begins another program; to the user it can only be a path
        return "./:"
    pipe = re.fullmatch(r"(--\w+=)?/dev/(?:stdin|fd/([0-9]+))", argument)
    if pipe and sys.platform == "linux":  # ranks inherit no descriptors
        return f"{pipe[1] or ''}/proc/{os.getpid()}/fd/{pipe[2] or 0}"
    return argument


class Job:
    def __init__(self) -> None:
        self._mpiexec: subprocess.Popen[bytes] | None = None
        self._asked_at: float | None = None
        self._has_quit = False
        for number in STOPPING:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup still works
                signal.signal(number, self._stop)
        signal.signal(signal.SIGALRM, self._ask)

    def run(self, ranks: str, arguments: list[str]) -> int:
        flags = ["--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", ranks]
        # Inside an allocation mpiexec would otherwise spread over hosts that it cannot reach.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("SLURM_")}
        self._mpiexec = subprocess.Popen(
            ["mpiexec", *flags, *PROGRAM, *map(for_a_rank, arguments)],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=environment,
            start_new_session=True,
            preexec_fn=die_with_parent,
        )
        for line in without_noise(self._mpiexec.stderr or ()):
            say(line)
        status = self._mpiexec.wait()
        for number in (*STOPPING, signal.SIGALRM):
            signal.signal(number, signal.SIG_IGN)  # else one more Ctrl-C would replace the exit status
        if self._has_quit:
            return 1
        if status in (-signal.SIGUSR1, 128 + signal.SIGUSR1):  # the ranks were not listening yet
            say(b"Stopped while starting; nothing was written.\n")
        return status if status in (0, 2, 75) else 1

    def _stop(self, number: int, _: object) -> None:
        if self._asked_at is None:
            self._asked_at = time.monotonic()
            if number == signal.SIGINT:
                say(b"Press Ctrl-C again to quit at once.\n")
            self._ask()
        elif number == signal.SIGINT and time.monotonic() > self._asked_at + ECHO and not self._has_quit:
            self._has_quit = True
            say(b"Quit. Any checkpoint written before is whole.\n")
            self._ask()

    def _ask(self, *_: object) -> None:
        """Once a second, since a signal is lost if it comes before there are ranks to pass it to."""
        if self._mpiexec is not None:
            self._mpiexec.send_signal(signal.SIGTERM if self._has_quit else signal.SIGUSR1)
        signal.alarm(0 if self._has_quit else 1)


def main(arguments: list[str]) -> int:
    if {*arguments[:1]} & {"score", "report", "links", "compare"} or {"-h", "--help", "--version"} & set(
        arguments
    ):
        os.execv(sys.executable, PROGRAM + arguments)
    ranks = os.environ.get("QACRP_RANKS") or "16"
    if not re.fullmatch(r"[1-9][0-9]{0,3}", ranks):
        print(f"error: QACRP_RANKS must be a whole number from 1 to 9,999, not {ranks!r}", file=sys.stderr)
        return 2
    return Job().run(ranks, arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
