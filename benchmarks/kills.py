"""Kill runs of every model at seeded moments and in each phase, fill their disk, fail each rank, and compare.

From the checkout, as root, with the `openmpi` and `test` extras: python -m benchmarks.kills --kills 300
"""

import argparse
import itertools
import random
import re
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from qacrp_mpi.storage import runfile
from tests import jobs
from tests.processes import Started, launched, mpiexec, qacrp, run, signal_each, with_own_mounts
from tests.runs import differing

JOBS = jobs.JOBS | {"samples": ("edges.csv", "--model", "communities", "--samples", "12")}
FLAGS = ("--replicas", 3, "--sweeps", 30, "--threads", 1, "--checkpoint-every", 0, "--resume")
RANKS = (1, 1, 1, 1, 1, 1, 1, 1, 2, 3)  # each costs a start of Python, which is most of a small run
EARLY = ("while starting", "in the search", "in the search", "inside HDF5", "in a checkpoint")
LATE = "in the results"

# Writing takes too short a time to hit from outside, so the program stands still at its n-th write or rename.
_STANDS_STILL = """
import itertools, os, signal, sys
from qacrp_mpi.cli.main import main
from qacrp_mpi.storage.hdf5 import _Shield

moment, calls, write = sys.argv[1], itertools.count(-int(sys.argv[2])), _Shield.write

def at(place):
    if place == moment and next(calls) == 0:
        os.write(2, b"standing still\\n")
        os.kill(os.getpid(), signal.SIGSTOP)

def heard(event, arguments):
    if event in ("open", "os.remove", "os.link", "os.rename") and sys.argv[-1] in (path := str(arguments[0])):
        if path.endswith(".partial") or event != "open":
            at("in a checkpoint" if ".h5" in path else "in the results")

_Shield.write = lambda *arguments: at("inside HDF5") or write(*arguments)
sys.addaudithook(heard)
sys.exit(main(sys.argv[3:]))
"""
_CALLS = {"inside HDF5": 100, "in a checkpoint": 12, LATE: 12}  # about as many as there are in each

# Names each phase as it begins, and sends itself a signal in one. As in a long phase, a stop gets no grace.
_SIGNALS_IN_A_PHASE = """
import os, sys
from qacrp_mpi.cli.console import Console
from qacrp_mpi.cli.main import main
from qacrp_mpi.run import root

told = set()

def phase(console, name):
    if name not in told:
        told.add(name)
        os.write(2, f"phase: {name}\\n".encode())
        if name == sys.argv[1]:
            os.kill(os.getpid(), int(sys.argv[2]))

Console.phase, root._GRACE = phase, -1
sys.exit(main(sys.argv[3:]))
"""

_FAILS = """
import itertools, os, sys
from qacrp_mpi.cli.main import main
from qacrp_mpi.ring.exchange import Ring

rank, name, how = sys.argv[1:4]
work, calls = getattr(Ring, name), itertools.count(1)

def failing(ring, *arguments):
    if ring.rank == int(rank) and next(calls) == 2:
        os.kill(os.getpid(), 9) if how == "killed" else 1 / 0
    return work(ring, *arguments)

setattr(Ring, name, failing)
sys.exit(main(sys.argv[4:]))
"""

# Moves the run to a disk with so many bytes free, tries to go on, and moves back what is left.
_ON_A_FULL_DISK = """
disk=$(mktemp -d) directory=$1 room=$2
shift 2
mount -t tmpfs -o size=4m small "$disk" && cp -a "$directory" "$disk/run" || exit 99
head -c "$room" /dev/zero >"$disk/room"
cat /dev/zero >"$disk/filler" 2>/dev/null
rm "$disk/room"
"$@" -o "$disk/run"
status=$?
rm -r "$directory" && cp -a "$disk/run" "$directory" && umount "$disk" && rmdir "$disk"
exit $status
"""


class Victim:
    """One run, which meets one fault after another and must leave whole files after each."""

    def __init__(self, job: Sequence[object], directory: Path, unbroken: Path, dice: random.Random) -> None:
        self._job, self._directory, self._unbroken, self._dice = [*job, *FLAGS], directory, unbroken, dice
        self._how = {"cwd": directory.parent}

    def kill(self, moment: str) -> bool:
        """SIGKILL to all of the job. False if it ended before the moment came."""
        dice, stamp = self._dice, self._stamp()
        ranks = dice.choice(RANKS)
        command = launched(ranks)
        if moment in _CALLS:
            command = [*command[:-2], "-c", _STANDS_STILL, moment, dice.randrange(_CALLS[moment])]
        with Started(*command, *self._job, "-o", self._directory, **self._how) as job:

            def has_come() -> bool:
                return self._stamp() != stamp if moment == "in the search" else "standing still" in job.err

            if moment != "while starting":
                job.wait_for(lambda: has_come() or job.process.poll() is not None, moment, 0.005)
            time.sleep(dice.uniform(0, {"while starting": 0.8, "in the search": 0.05}.get(moment, 0)))
            if job.process.poll() is None:
                signal_each(job.family(), signal.SIGKILL)
            ended = job.wait()
        self._check_files()
        return bool(ended.status and ended.expect(-signal.SIGKILL))

    def signal_in(self, phase: str, number: int) -> None:
        """SIGTERM must stop the job there, with results; those are unfinished, and are put away."""
        command = [*launched(self._dice.choice([1, 2]))[:-2], "-c", _SIGNALS_IN_A_PHASE, phase, int(number)]
        ended = run(*command, *self._job, "-o", self._directory, **self._how)
        assert f"phase: {phase}" in ended.err, ended.err
        assert ended.status, ended.err
        if number == signal.SIGTERM:
            ended.expect(75)
            for name in ("clusters.csv", "levels.csv"):
                (self._directory / name).unlink()
        self._check_files()

    def fail_rank(self, rank: int) -> None:
        fault = (rank, self._dice.choice(["exchange", "stream"]), self._dice.choice(["killed", "raises"]))
        ended = run(
            *mpiexec(3), sys.executable, "-c", _FAILS, *fault, *self._job, "-o", self._directory, **self._how
        )
        assert ended.status, ended.err
        assert ("signal 9" if "killed" in fault else f"error on rank {rank}: Zero") in ended.err, ended.err
        self._check_files()

    def fill_disk(self, file: str) -> None:
        """Leave too little room for that file."""
        room = self._dice.randrange((self._unbroken / file).stat().st_size // 2) // 4096 * 4096
        command = [*launched(self._dice.choice([1, 2])), *self._job]
        ended = run(
            *with_own_mounts(),
            "sh",
            "-c",
            _ON_A_FULL_DISK,
            "sh",
            self._directory,
            room,
            *command,
            **self._how,
        )
        assert f"{file}: No space left on device" in ended.expect(1).errors[0], ended.err
        self._check_files()

    def finish(self) -> list[str]:
        """What then differs from the unbroken run."""
        qacrp(*self._job, "-o", self._directory, **self._how).expect(0)
        return differing(self._directory, self._unbroken)

    def _stamp(self) -> int | None:
        path = self._directory / "run.h5"
        return path.stat().st_mtime_ns if path.exists() else None

    def _check_files(self) -> None:
        for path in self._directory.glob("run*.h5"):
            runfile.read(path)
        for path in self._directory.glob("*.csv"):
            assert path.read_bytes() == (self._unbroken / path.name).read_bytes(), f"{path} is not whole"


def _unbroken(name: str, folder: Path) -> list[str]:
    """Run the job into a directory of its name. Returns a phase of each kind that follows the start."""
    ended = run(sys.executable, "-c", _SIGNALS_IN_A_PHASE, "", 0, *JOBS[name], *FLAGS, "-o", name, cwd=folder)
    phases = re.findall(r"(?m)^phase: (.*)$", ended.expect(0).err)
    kinds = {_kind(phase): phase for phase in phases[phases.index("starting") + 1 :]}
    return list(kinds.values())


def _kind(phase: str) -> str:
    return re.sub(r"\d+", "N", phase)


def _in_each_phase(victim: Victim, phases: Sequence[str]) -> Iterator[str]:
    for phase in phases:
        victim.signal_in(phase, signal.SIGKILL)
        yield f"kills while {_kind(phase)}"
        if not phase.startswith("writing"):  # by then all is done
            victim.signal_in(phase, signal.SIGTERM)
            yield f"stops while {_kind(phase)}"


def survive(
    kills: int, seed: int, folder: Path, names: Sequence[str], other_faults: bool = True
) -> tuple[Counter[str], list[tuple[str, list[str]]]]:
    """How many faults there were of each kind, and each run's job with what differs from the unbroken one."""
    dice, faults, differences = random.Random(seed), Counter[str](), []
    jobs.write_inputs(folder)
    share, done = min(-(-kills // len(names)), 14), 0
    for number, name in enumerate(itertools.cycle(names)):
        is_first = number < len(names)
        if done >= kills and not is_first:
            break
        if is_first:
            phases = _unbroken(name, folder)
        if is_first and other_faults:
            victim = Victim(JOBS[name], folder / f"phases-{number}", folder / name, dice)
            faults.update(_in_each_phase(victim, phases))
            differences.append((name, victim.finish()))
        victim = Victim(JOBS[name], folder / f"run-{number}", folder / name, dice)
        if is_first and other_faults:
            for rank in range(3):
                victim.fail_rank(rank)
            victim.fill_disk("run.h5")
            faults.update({"failed ranks": 3, "full disks": 1})
        count = min(share, kills - done)
        late = -(-count // 5)
        for moment in dice.sample(EARLY * count, count - late) + [LATE] * late:
            fell = victim.kill(moment)
            faults[f"kills {moment}"] += fell
            done += fell
        if is_first and other_faults and not victim.finish():
            victim.fill_disk("clusters.csv")
            faults["full disks"] += 1
        differences.append((name, victim.finish()))
    return faults, differences


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=JOBS, default=list(JOBS))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        faults, differences = survive(options.kills, options.seed, Path(folder), options.only)
    print(*(f"{count} {kind}" for kind, count in sorted(faults.items())), sep="\n")
    unequal = [(name, parts) for name, parts in differences if parts]
    print(f"{len(differences) - len(unequal)} of {len(differences)} runs equal the unbroken one")
    for name, parts in unequal:
        print(f"differing in {name}:", *parts)
    return int(bool(unequal))


if __name__ == "__main__":
    sys.exit(main())
