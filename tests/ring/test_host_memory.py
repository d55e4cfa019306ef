"""One copy a host, or else one a rank. Run as a program, this is what each rank does."""

import sys
from pathlib import Path

import numpy as np

from qacrp_mpi.ring import host_memory
from qacrp_mpi.ring.exchange import Ring
from tests.processes import ROOT, mpiexec, run, with_own_mounts

PROGRAM = ["-m", "mpi4py", "-m", "tests.ring.test_host_memory"]
SMALL_SHM = ["sh", "-c", 'mount -t tmpfs -o size=64m small /dev/shm && exec "$@"', "sh"]


def in_a_small_shm():
    return [*with_own_mounts(), *SMALL_SHM]


def copies(*launcher, python=sys.executable, millions=1, how="plain", env=None):
    """How many copies of the arrays the three ranks of a launcher hold."""
    ended = run(*launcher, python, *PROGRAM, millions, how, cwd=ROOT, env=env).expect(0)
    assert ended.said == []
    return int(ended.out)


def test_the_ranks_of_a_host_hold_one_copy():
    assert copies(*mpiexec(3)) == 1


def test_each_host_holds_a_copy():
    assert copies(*mpiexec(3), how="two hosts") == 2


def test_an_mpi_that_refuses_windows():
    assert copies(*mpiexec(3), env={"OMPI_MCA_osc": "^sm"}) == 3


def test_a_shared_memory_that_is_too_small():
    assert copies(*in_a_small_shm(), *mpiexec(3), millions=9) == 3


def mappings():
    return Path("/proc/self/maps").read_text().count("/dev/shm")


def count_copies(world, millions):
    ring, before = Ring(world), mappings()
    value = {"odd": np.ones(70_001, np.uint8), "large": np.arange(millions * 1e6).reshape(100, -1).T, "x": 1}
    held = ring.share_by_host(None if ring.rank else value)
    np.testing.assert_equal(held, value)
    assert all(held[name].flags.writeable and held[name].flags.aligned for name in ("odd", "large"))
    world.Barrier()
    held["odd"][0] = ring.rank
    world.Barrier()
    seen = set(world.allgather(held["odd"][0]))
    del held
    ring.close()
    assert mappings() <= before
    return len(seen)


def check_that_arrays_in_use_outlive_the_ring(world):
    ring = Ring(world)
    held = ring.share_by_host(np.ones(10**6))[5:]
    held = held if ring.rank == 1 else np.ones(1)
    ring.close()
    assert held.all()


if __name__ == "__main__":
    from mpi4py import MPI

    class TwoHosts(MPI.Intracomm):
        def Split_type(self, _kind, key):
            return self.Split(self.rank > 0, key)

    if sys.argv[2] == "unforeseen":  # as when another job takes the room just after it was seen
        host_memory._has_room = lambda _size: True
    found = count_copies(
        (TwoHosts if sys.argv[2] == "two hosts" else MPI.Intracomm)(MPI.COMM_WORLD), int(sys.argv[1])
    )
    check_that_arrays_in_use_outlive_the_ring(MPI.COMM_WORLD)
    if MPI.COMM_WORLD.rank == 0:
        print(found)
