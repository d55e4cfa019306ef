"""A run's directory: who may write it, and which of its checkpoints to trust."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.system import FileLock, check_writable
from qacrp_mpi.data.run import Run
from qacrp_mpi.storage import runfile
from qacrp_mpi.storage.files import replacing

CHECKPOINT, PREVIOUS, DAMAGED = "run.h5", "run.previous.h5", "run.damaged.h5"
CLUSTERS, LEVELS, SUMMARY, REPORT = "clusters.csv", "levels.csv", "summary.json", "report.html"
_RUN_FILES = (PREVIOUS, LEVELS, CLUSTERS, SUMMARY, REPORT, CHECKPOINT)
_LOCK_PATIENCE = 5.0  # seconds; the ranks of a killed job take a moment to die


def latest_run(
    directory: Path, note: Callable[[str], None], *, with_seatings: bool = True
) -> tuple[Run, str] | None:
    """The newest whole checkpoint and its file's name, or None if there is no checkpoint."""
    faults = []
    for name in (CHECKPOINT, PREVIOUS):
        try:
            run = runfile.read(directory / name, with_seatings=with_seatings)
        except FileNotFoundError:
            continue
        except runfile.Damaged as damage:
            if _is_in_use(directory / name):
                raise InputError(
                    f"{directory / name} is open in another program, and is not whole as it stands "
                    f"({damage}): close it there, and try again"
                ) from None
            faults.append(f"{directory / name} is damaged ({damage})")
            continue
        if name == PREVIOUS:
            fault = faults[0] if faults else f"{directory / CHECKPOINT} is missing"
            note(f"{fault}; using the previous checkpoint, {PREVIOUS}.")
        return run, name
    if faults:
        raise InputError("; ".join(faults) + "; no checkpoint is whole, so start again with --overwrite")
    return None


def _is_in_use(path: Path) -> bool:
    """HDF5 locks a file that it has open, and may not have written all of its changes yet."""
    with contextlib.suppress(OSError), contextlib.closing(FileLock(path)) as lock:
        return not lock.acquire(0.2)
    return False


def load_run(directory: Path, note: Callable[[str], None]) -> Run:
    if directory.is_file():
        raise InputError(f"{directory} is a file: give the run's directory, the one that holds {CHECKPOINT}")
    found = latest_run(directory, note)
    if found is None:
        raise InputError(f"{directory} holds no run: there is no {directory / CHECKPOINT}")
    return found[0]


class RunDirectory:
    """Held under a lock, so that no two jobs write it at once."""

    def __init__(self, path: Path | None, note: Callable[[str], None]) -> None:
        """Make the directory, a new numbered one if `path` is None, and take it."""
        self._note = note
        self._replaces_a_run = self.checkpoint_is_damaged = False
        try:
            self.path = _new_numbered() if path is None else path
            self.path.mkdir(parents=True, exist_ok=True)
            check_writable(self.path)
            self._lock = FileLock(self.path / ".lock")
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot write to the output directory {path or '.'}: {cause}") from None
        self._acquire()

    def _acquire(self) -> None:
        try:
            is_ours = self._lock.acquire(_LOCK_PATIENCE)
        except OSError as error:
            return self._note(
                f"{self.path} cannot be locked ({error.strerror}): run one job in it at a time."
            )
        if not is_ours:
            self.close()
            raise InputError(f"{self.path} is in use by another job that is still running")

    def close(self) -> None:
        self._lock.close()

    def spare(self, role: str, source: object) -> None:
        """Refuse an input that the run's own files would replace."""
        if not isinstance(source, str | os.PathLike):
            return
        folder, name = os.path.split(os.path.realpath(source))
        if name in (*_RUN_FILES, DAMAGED) and folder == os.path.realpath(self.path):
            raise InputError(
                f"{role} is read from {self.path / name}, which this run would replace: "
                "copy that file elsewhere, or give another --output"
            )

    def claim(self, *, resume: bool, overwrite: bool) -> Run | None:
        """The run to go on from, if any, with bare replicas. Nothing is removed before a new checkpoint."""
        if resume and (found := latest_run(self.path, self._note, with_seatings=False)):
            self.checkpoint_is_damaged = found[1] == PREVIOUS
            return found[0]
        present = [name for name in _RUN_FILES if os.path.lexists(self.path / name)]
        if present and not overwrite:
            if {CHECKPOINT, PREVIOUS} & set(present):
                found_there = "a run: give --resume to go on with it,"
            else:
                found_there = f"a file named {present[-1]}: give"
            raise InputError(
                f"{self.path} already holds {found_there} --overwrite to replace it, or another --output"
            )
        if folders := [name for name in present if (self.path / name).is_dir()]:
            raise InputError(f"cannot replace {self.path / folders[0]}: it is a directory")
        self._replaces_a_run = bool(present)
        return None

    def seatings(self) -> Iterator[Ints]:
        """Those of the run that was claimed, one at a time."""
        return runfile.seatings(self.path / (PREVIOUS if self.checkpoint_is_damaged else CHECKPOINT))

    def checkpoint(self, run: Run, seatings: Iterable[Ints], *, amends: bool = False) -> None:
        """One that only `amends` the last takes its place, and leaves the previous one as it is."""
        with replacing(self.path / CHECKPOINT, bool if amends else self._set_the_old_aside) as file:
            runfile.write(file, run, seatings)
        self._replaces_a_run = self.checkpoint_is_damaged = False

    def _set_the_old_aside(self) -> None:
        current = self.path / CHECKPOINT
        if self._replaces_a_run:
            for name in _RUN_FILES:
                (self.path / name).unlink(missing_ok=True)
        elif current.exists():
            kept = self.path / (DAMAGED if self.checkpoint_is_damaged else PREVIOUS)
            kept.unlink(missing_ok=True)
            try:
                kept.hardlink_to(current)  # so that there is no moment without a run.h5
            except OSError:
                current.replace(kept)


def _new_numbered() -> Path:
    """Making the directory is what takes the number, so jobs that start together get one each."""
    number = 1
    while True:
        try:
            (path := Path(f"qacrp-run-{number:03}")).mkdir()
        except FileExistsError:
            number += 1
        else:
            return path
