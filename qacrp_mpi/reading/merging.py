"""Turn a listing into a graph: order the nodes, settle direction, merge repeats, and say what was done."""

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.text import counted, printable
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.limits import check_size
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.lookalikes import remark_on_lookalikes
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.ordering import sort_nodes

# An edge is one integer, source in the high half and target in the low, so that one sort orders both.
_HALF = 32


def build_graph(listing: Listing, request: Request, name: str) -> Graph:
    check_size(len(listing.nodes), len(listing.source))
    if not len(listing.nodes):
        raise Unreadable("holds no nodes")
    if request.weighted and listing.weight is None:
        raise Unreadable("has no weights; leave out --weighted, or say where they are with --columns")
    directed = bool(listing.directed if request.directed is None else request.directed)
    remarks = list(listing.remarks)

    nodes, position = sort_nodes(listing.nodes)
    remarks += remark_on_lookalikes(nodes)
    keys = _pack(position[listing.source], position[listing.target])
    weight = listing.weight if request.weighted else None
    if directed and np.any(listing.two_way):
        keys, weight = _add_reverses(keys, weight, listing)
    if weight is not None and not weight.all():
        remarks.append(f"dropped {counted(int((weight == 0).sum()), 'edge')} of weight 0")
        keys, weight = keys[weight > 0], weight[weight > 0]

    listed = len(keys)
    # Sorting is far slower with weights, so the edges alone are asked first.
    mirrored = not directed and _is_mirrored(*_merge(keys.copy(), None))
    if directed or mirrored:
        keys, weight = _merge(keys, weight)
    if mirrored and (weight is None or _is_mirrored(keys, weight)):
        kept = keys <= _reversed(keys)
        listed -= len(keys) - int(kept.sum())
        keys, weight = keys[kept], None if weight is None else weight[kept]
        remarks.append("every edge is given both ways and is taken once")
    elif not directed:
        keys, weight = _merge(np.minimum(keys, _reversed(keys)), weight)
    if listed > len(keys):
        remarks.append(f"merged {counted(listed - len(keys), 'repeated edge')}")
    if weight is not None and not np.isfinite(weight).all():
        raise Unreadable("the weights of a repeated edge add up to more than a number can hold")
    if listing.weight_name and not request.weighted:
        remarks.append(f"weights ({listing.weight_name}) not used without --weighted")

    source, target = _unpack(keys)
    facts = [counted(len(nodes), "node"), counted(len(keys), "edge")]
    if loops := int((source == target).sum()):
        facts[-1] += f" ({counted(loops, 'self-loop')})"
    facts.append(_direction_in_words(directed, listing.directed, request.directed))
    if weight is not None:
        facts.append(f"weighted by {listing.weight_name}")
    notes = [f"Read {name} as {listing.kind}: {', '.join(facts)}."]
    if remarks:
        sentence = "; ".join(remarks)
        notes.append(f"{sentence[0].upper()}{sentence[1:]}.")
    return Graph(nodes, source, target, weight, directed, tuple(map(printable, notes)))


def is_symmetric(source: Ints, target: Ints, weight: Floats | None) -> bool:
    if not _is_mirrored(*_merge(_pack(source, target), None)):
        return bool((source == target).all())
    return weight is None or _is_mirrored(*_merge(_pack(source, target), weight))


def _direction_in_words(directed: bool, declared: bool | None, asked: bool | None) -> str:
    word = "directed" if directed else "undirected"
    if declared is None and asked is None:
        return "taken as undirected (--directed if it is not)"
    return word if declared in (None, directed) else f"{word} as asked, though the source says otherwise"


def _pack(source: Ints, target: Ints) -> Longs:
    keys = source.astype(np.int64)
    keys <<= _HALF
    keys |= target
    return keys


def _unpack(keys: Longs) -> tuple[Ints, Ints]:
    return (keys >> _HALF).astype(np.int32), keys.astype(np.int32)


def _reversed(keys: Longs) -> Longs:
    source, target = _unpack(keys)
    return _pack(target, source)


def _add_reverses(keys: Longs, weight: Floats | None, listing: Listing) -> tuple[Longs, Floats | None]:
    doubled = (listing.source != listing.target) & listing.two_way
    keys = np.concatenate([keys, _reversed(keys[doubled])])
    return keys, None if weight is None else np.concatenate([weight, weight[doubled]])


def _merge(keys: Longs, weight: Floats | None) -> tuple[Longs, Floats | None]:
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


def _is_mirrored(keys: Longs, weight: Floats | None) -> bool:
    """Whether there are edges between different nodes, and each has a reverse of equal weight."""
    source, target = _unpack(keys)
    upward, downward = source < target, source > target
    if not upward.any() or upward.sum() != downward.sum():
        return False
    mirror, mirror_weight = _merge(_reversed(keys[downward]), None if weight is None else weight[downward])
    if not np.array_equal(mirror, keys[upward]):
        return False
    return weight is None or mirror_weight is None or np.array_equal(mirror_weight, weight[upward])
