"""Only bad content is damage: not a file that somebody has open, and not a disk that fails."""

import contextlib
import errno
import io
import itertools
import signal
import sys

import h5py
import pytest

from qacrp_mpi import InputError, cluster, load
from qacrp_mpi.storage import runfile
from tests.processes import Started
from tests.runs import contents, stored

EDGES = [(u, v) for u, v in itertools.combinations(range(12), 2) if u % 2 == v % 2]
HOLDS = """
import h5py, sys, time
file = h5py.File(sys.argv[1], sys.argv[2])
print("open", file=sys.stderr, flush=True)
time.sleep(600)
"""


def step(directory):
    return cluster(EDGES, replicas=2, sweeps=9, paper=True, output=directory, resume=True, time_limit=0)


@pytest.fixture
def stopped(tmp_path):
    """Two checkpoints, of sweeps 1 and 2."""
    step(tmp_path)
    assert step(tmp_path).summary["sweeps_done"] == 2
    return tmp_path


@contextlib.contextmanager
def held_elsewhere(path, mode):
    with Started(sys.executable, "-c", HOLDS, path, mode) as holder:
        holder.wait_to_say("open")
        yield


def assert_healthy(directory):
    assert load(directory).summary["sweeps_done"] == 2
    assert step(directory).summary["sweeps_done"] == 3
    assert not (directory / "run.damaged.h5").exists()


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("held", [h5py.File, held_elsewhere])
def test_an_open_file_is_read_and_resumed(held, mode, stopped):
    with held(stopped / "run.h5", mode):
        assert_healthy(stopped)


def test_a_file_whose_holder_was_killed_is_read_and_resumed(stopped):
    with held_elsewhere(stopped / "run.h5", "r+"):
        pass
    assert_healthy(stopped)


def test_a_file_in_the_middle_of_an_edit_is_not_set_aside(stopped):
    with h5py.File(stopped / "run.h5", "r+") as file:
        file["answer/clusters"][0] += 1
        file.flush()
        before = contents(stopped)
        with pytest.raises(InputError, match="open in another program"):
            step(stopped)
        assert contents(stopped) == before


def test_a_file_that_cannot_be_opened_is_not_set_aside(stopped):
    (stopped / "run.h5").unlink()
    (stopped / "run.h5").symlink_to("run.h5")
    with pytest.raises(InputError, match=r"cannot read .*run\.h5"):
        step(stopped)
    assert (stopped / "run.h5").is_symlink()


class Troubled(io.BytesIO):
    """Makes trouble at its n-th read or write."""

    def __init__(self, content, at, trouble):
        super().__init__(content)
        self.left, self._trouble = at, trouble

    def _count(self):
        self.left -= 1
        if self.left == -1:
            self._trouble()

    def readinto(self, buffer):
        return self._count() or super().readinto(buffer)

    def write(self, buffer):
        return self._count() or super().write(buffer)


def fail():
    raise OSError(errno.EIO, "Input/output error")


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture
def hears_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(("trouble", "error"), [(fail, InputError), (press_ctrl_c, KeyboardInterrupt)])
def test_trouble_at_any_read_is_not_damage(trouble, error, stopped, monkeypatch, hears_ctrl_c):
    content = (stopped / "run.h5").read_bytes()
    for at in range(0, 60, 5):
        monkeypatch.setattr(runfile, "open", lambda *_, at=at: Troubled(content, at, trouble), raising=False)
        with pytest.raises(error):
            runfile.read(stopped / "run.h5")


@pytest.mark.parametrize(("trouble", "error"), [(fail, OSError), (press_ctrl_c, KeyboardInterrupt)])
def test_hdf5_survives_trouble_at_any_write(trouble, error, stopped, hears_ctrl_c):
    run = runfile.read(stopped / "run.h5")
    seatings = [replica.seating for replica in run.progress.replicas]
    for at in range(0, 60, 5):
        with pytest.raises(error):
            runfile.write(Troubled(b"", at, trouble), run, seatings)
    runfile.write(whole := io.BytesIO(), run, seatings)
    assert stored(whole) == stored(stopped / "run.h5")
