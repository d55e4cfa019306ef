"""An edge as one integer, with its source, target and type from the high bits down: one sort orders all."""

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.crew import in_parts
from qacrp_mpi.reading.messages import Unreadable


class EdgeKeys:
    def __init__(self, nodes: int = 2**31 - 1, relations: int = 0) -> None:
        self._node_bits, self._type_bits = nodes.bit_length(), relations.bit_length()
        if 2 * self._node_bits + self._type_bits > 63:
            raise Unreadable(f"{relations:,} edge types are too many for {nodes:,} nodes")

    def pack(self, source: Ints, target: Ints, relation: Ints | None = None) -> Longs:
        keys = source.astype(np.int64)
        keys <<= self._node_bits
        keys |= target
        if relation is not None:
            keys <<= self._type_bits
            keys |= relation
        return keys

    def ends(self, keys: Longs) -> tuple[Ints, Ints]:
        source, target = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
        np.right_shift(keys, self._node_bits + self._type_bits, out=source, casting="unsafe")
        np.right_shift(keys, self._type_bits, out=target, casting="unsafe")
        target &= (1 << self._node_bits) - 1
        return source, target

    def relation(self, keys: Longs) -> Ints | None:
        return (keys & ((1 << self._type_bits) - 1)).astype(np.int32) if self._type_bits else None

    def reversed(self, keys: Longs) -> Longs:
        source, target = self.ends(keys)
        return self.pack(target, source, self.relation(keys))

    def make_undirected(self, keys: Longs) -> None:
        """Put each edge's lower end first, a part at a time so that it takes no memory."""
        in_parts(lambda part: np.minimum(keys[part], self.reversed(keys[part]), out=keys[part]), len(keys))

    def is_two_way(self, keys: Longs) -> bool:
        """Whether unmerged edges are mirrored. Mostly the first few show that they are not, with no sort."""
        has_reverses = all((keys == key).any() for key in self.reversed(keys[:8]))
        return has_reverses and self.is_mirrored(*merge(keys.copy(), None))

    def is_mirrored(self, keys: Longs, weight: Floats | None) -> bool:
        """Whether merged edges join different nodes, and each has a reverse of equal type and weight."""
        source, target = self.ends(keys)
        upward, downward = source < target, source > target
        if not upward.any() or upward.sum() != downward.sum():
            return False
        mirror, weights = merge(self.reversed(keys[downward]), None if weight is None else weight[downward])
        if not np.array_equal(mirror, keys[upward]):
            return False
        return weight is None or weights is None or np.array_equal(weights, weight[upward])


def merge(keys: Longs, weight: Floats | None) -> tuple[Longs, Floats | None]:
    """Distinct sorted keys with summed weights. `keys` may be reordered in place."""
    if not len(keys):
        return keys, weight
    if weight is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, weight = keys[order], weight[order]
    first = np.concatenate([[True], keys[1:] != keys[:-1]])
    if first.all():
        return keys, weight
    if weight is not None:
        # Floating-point sums depend on their order, so each edge's weights are added smallest first.
        repeated = np.flatnonzero(~(first & np.append(first[1:], True)))
        weight[repeated] = weight[repeated[np.lexsort((weight[repeated], keys[repeated]))]]
        with np.errstate(over="ignore"):
            weight = np.add.reduceat(weight, np.flatnonzero(first))
    return keys[first], weight
