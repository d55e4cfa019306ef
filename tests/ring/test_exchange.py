"""The ring's messages, on real ranks. Run as a program, this file is what each rank does."""

import sys

import numpy as np
import pytest

from qacrp_mpi.base.errors import InputError, OutputError
from qacrp_mpi.data.run import Replica
from qacrp_mpi.ring.exchange import Ring
from tests.processes import ROOT, mpiexec, run


def seating(replica, customers):
    return np.arange(customers, dtype=np.int32) + 1000 * replica


def check_seatings_travel(ring, replicas, customers):
    everyone = [seating(replica, customers) for replica in range(replicas)]
    assert [index for rank in range(ring.size) for index in ring.owned(replicas, rank)] == list(
        range(replicas)
    )
    owned = ring.owned(replicas)
    assert all(ring.owner(replicas, index) == ring.rank for index in owned)

    mine = ring.deal(replicas, [] if ring.rank else everyone, customers)
    np.testing.assert_equal(mine, [everyone[index] for index in owned])
    neighbours = [(everyone[index - 1], everyone[(index + 1) % replicas]) for index in owned]
    np.testing.assert_equal(ring.exchange(replicas, mine), neighbours)
    gathered = ring.gather(replicas, np.array(mine, np.int32))
    np.testing.assert_equal(list(gathered), [] if ring.rank else everyone)
    np.testing.assert_equal(list(ring.stream(replicas, mine)), [] if ring.rank else everyone)


def check_partners_arrive_whole(ring, replicas, customers):
    everyone = [
        Replica(seating(index, customers), 2**62 + index, index / 3, {"tau": index / 7}, False, -1.5 * index)
        for index in range(replicas)
    ]
    owned = ring.owned(replicas)
    mine = [everyone[index] for index in owned]
    for distance in range(1, replicas):
        partners = [everyone[(index + distance) % replicas] for index in owned]
        np.testing.assert_equal(ring.partners(replicas, mine, distance), partners)
    bare = [replica.bare for replica in everyone]
    collected = ring.collect(replicas, [bare[index] for index in owned])
    np.testing.assert_equal(collected, [] if ring.rank else bare)


def check_values_are_shared(ring):
    arrays = {
        "empty": np.ones((0, 3)),
        "large": np.arange(1e5).reshape(100, -1).T,
        "strided": np.arange(9)[::2],
    }
    for root in range(ring.size):
        for value in (None, arrays, *("x" * length for length in range(950, 1030, 3))):
            np.testing.assert_equal(ring.share(value if ring.rank == root else "other", root), value)
        assert ring.anyone(ring.rank == root)
    assert not ring.anyone(False)
    # A read-only array would make numba compile every kernel a second time.
    assert all(array.flags.writeable for array in ring.share(arrays).values())


def check_errors_reach_everyone(ring):
    for kind in (InputError, OutputError):

        def fail(kind=kind):
            raise kind("mend this")

        with pytest.raises(kind, match=r"^mend this$"), ring.failing_together():
            ring.from_root(fail)


def check_ring(ring):
    for replicas in (1, 2, 3, 7):
        for customers in (1, 50_000):
            check_seatings_travel(ring, replicas, customers)
            check_partners_arrive_whole(ring, replicas, customers)
    check_values_are_shared(ring)
    check_errors_reach_everyone(ring)


def test_a_single_process():
    check_ring(Ring())


def test_every_size_up_to_four_ranks():
    ended = run(
        *mpiexec(4), sys.executable, "-m", "mpi4py", "-m", "tests.ring.test_exchange", cwd=ROOT
    ).expect(0)
    assert ended.out.count("checked") == 4


if __name__ == "__main__":
    from mpi4py import MPI

    for split in (4, 3, 2):
        check_ring(Ring(MPI.COMM_WORLD.Split(MPI.COMM_WORLD.rank < split)))
    print("checked")
