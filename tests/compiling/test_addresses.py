"""A record comes back whole in code that is called by its address."""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from qacrp_mpi.compiling.addresses import Packed, address_of, call, unpacked


class Inner(NamedTuple):
    cube: np.ndarray
    on: bool
    off: bool


class Outer(NamedTuple):
    count: int
    inner: Inner
    share: float


@numba.njit
def read(pointer):
    record = unpacked(pointer)
    return record.count + record.share + record.inner.cube[1, 2, 3] * (record.inner.on - record.inner.off)


@numba.njit
def through(address, pointer):
    return call(address, numba.float64, (pointer,))


@pytest.mark.parametrize("dtype", [np.int32, np.float64])
def test_numbers_flags_and_arrays_arrive(dtype):
    packed = Packed(Outer(-700, Inner(np.arange(30, dtype=dtype).reshape(2, 3, 5), True, False), 0.25))
    assert through(address_of(read, numba.float64, packed.type), packed.address) == -700 + 0.25 + 28
    with pytest.raises(TypeError, match="must return int64"):
        address_of(read, numba.int64, packed.type)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        Packed(Inner(np.arange(8)[::2], True, True))
