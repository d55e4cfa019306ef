"""Turn a listing into a graph: order the nodes, settle direction, merge repeats, and say what was done."""

from collections.abc import Iterable

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.text import counted, printable
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.edge_keys import EdgeKeys, merge
from qacrp_mpi.reading.limits import check_size
from qacrp_mpi.reading.listing import TWO_SIDED, Listing, Request
from qacrp_mpi.reading.lookalikes import remark_on_lookalikes
from qacrp_mpi.reading.messages import Unreadable, as_argument, quoted, some_of
from qacrp_mpi.reading.node_names import name_nodes
from qacrp_mpi.reading.ordering import sort_nodes


def build_graph(listing: Listing, request: Request, name: str) -> Graph:
    """The listing is used up: its remarks and cautions grow, and its nodes may be renamed and renumbered."""
    _check(listing, request)
    directed = bool(listing.directed if request.directed is None else request.directed)
    name_nodes(listing, request)
    nodes, position = sort_nodes(listing.nodes)
    listing.remarks += remark_on_lookalikes(nodes)

    relation, relations = _sorted_relations(listing, request)
    listing.cautions += remark_on_lookalikes(relations, "names", "edge types")
    coding = EdgeKeys(len(nodes), len(relations))
    if (position[1:] < position[:-1]).any():
        listing.source, listing.target = position[listing.source], position[listing.target]
    keys = coding.pack(listing.source, listing.target, relation)
    keys, weight = _links(keys, coding, listing, request, directed)
    keys, weight = _merge_repeats(keys, weight, coding, listing, request, directed)
    _mention_unused(listing, request)
    if request.bipartite and TWO_SIDED not in listing.remarks:
        listing.cautions.append(f"--bipartite has no effect on {listing.kind}, whose nodes are declared")

    source, target = coding.ends(keys)
    relation, relations = _without_empty(coding.relation(keys), relations)
    facts = [counted(len(nodes), "node"), counted(len(keys), "edge")]
    if loops := int((source == target).sum()):
        facts[-1] += f" ({counted(loops, 'self-loop')})"
    if relation is not None:
        facts[-1] += f" of {counted(len(relations), 'type')}"
    facts.append(_direction_in_words(directed, listing.directed, request.directed))
    if weight is not None:
        facts.append(f"weighted by {'their repeats' if request.count_repeats else listing.weight_name}")
    notes = _sentences([f"Read {name} as {listing.kind}: {', '.join(facts)}", "; ".join(listing.remarks)])
    order, cautions = position if listing.ordered else None, _sentences(listing.cautions)
    return Graph(nodes, source, target, weight, directed, notes, relation, relations, order, cautions)


def _check(listing: Listing, request: Request) -> None:
    check_size(len(listing.nodes), len(listing.source))
    if not len(listing.nodes):
        raise Unreadable("holds no nodes")
    if request.weighted and listing.weight is None:
        raise Unreadable(
            f"has no weights; leave out {request.weight_flag}, or say where they are with --columns"
        )
    if request.relation is not None and listing.relation is None:
        offered = listing.edge_attributes or list(filter(None, [listing.relation_name]))
        advice = f"give --relation one of {some_of(offered)}" if offered else "leave out --relation"
        raise Unreadable(f"has no edge types under {quoted(request.relation)}; {advice}")


def _sorted_relations(listing: Listing, request: Request) -> tuple[Ints | None, tuple[str, ...]]:
    if request.relation is None or listing.relation is None or not len(listing.relations):
        return None, ()
    names = tuple(sorted(set(listing.relations), key=lambda text: (len(text), text)))
    numbers = {text: number for number, text in enumerate(names)}
    return np.array([numbers[text] for text in listing.relations], dtype=np.int32)[listing.relation], names


def _without_empty(relation: Ints | None, names: tuple[str, ...]) -> tuple[Ints | None, tuple[str, ...]]:
    if relation is None or not len(relation):
        return None, ()
    used = np.bincount(relation, minlength=len(names)) > 0
    renumbered = np.cumsum(used, dtype=np.int32) - np.int32(1)
    return renumbered[relation], tuple(names[index] for index in np.flatnonzero(used))


def _links(
    keys: Longs, coding: EdgeKeys, listing: Listing, request: Request, directed: bool
) -> tuple[Longs, Floats | None]:
    """A row for each direction in which a listed edge is a link."""
    weight = np.ones(len(keys)) if request.count_repeats else listing.weight if request.weighted else None
    if directed and np.any(listing.two_way):
        doubled = (listing.source != listing.target) & listing.two_way
        keys = np.concatenate([keys, coding.reversed(keys[doubled])])
        weight = None if weight is None else np.concatenate([weight, weight[doubled]])
    if weight is None or (weight > 0).all():
        return keys, weight
    if zeros := int((weight == 0).sum()):
        listing.remarks.append(f"dropped {counted(zeros, 'edge')} of weight 0")
    if negatives := int((weight < 0).sum()):
        listing.cautions.append(f"dropped {counted(negatives, 'edge')} of negative weight, taken as no link")
    return keys[weight > 0], weight[weight > 0]


def _merge_repeats(
    keys: Longs, weight: Floats | None, coding: EdgeKeys, listing: Listing, request: Request, directed: bool
) -> tuple[Longs, Floats | None]:
    listed = len(keys)
    # Sorting is far slower with weights, so the edges alone are asked first.
    mirrored = not directed and coding.is_two_way(keys)
    if directed or mirrored:
        keys, weight = merge(keys, weight)
    mirrored = mirrored and (weight is None or coding.is_mirrored(keys, weight))
    if mirrored and request.count_repeats:  # a message and its reply are two events
        listing.remarks.append("every edge is given both ways, and the rows of both ways are counted")
        mirrored = False
    if mirrored:
        kept = keys <= coding.reversed(keys)
        listed -= len(keys) - int(kept.sum())
        keys, weight = keys[kept], None if weight is None else weight[kept]
        listing.remarks.append("every edge is given both ways and is taken once")
    elif not directed:
        coding.make_undirected(keys)
        keys, weight = merge(keys, weight)
    if listed > len(keys):
        advice = " (--count-repeats weighs edges by their rows)" if weight is None else ""
        listing.remarks.append(f"merged {counted(listed - len(keys), 'repeated edge')}{advice}")
    if weight is not None and not np.isfinite(weight).all():
        raise Unreadable("the weights of a repeated edge add up to more than a number can hold")
    return keys, weight


def _mention_unused(listing: Listing, request: Request) -> None:
    if listing.weight_name and not request.weighted:
        unused, weight = f"weights ({listing.weight_name}) not used", listing.weight
        are_equal = listing.equal_weights if weight is None else (weight == weight[:1]).all()
        if request.count_repeats:
            listing.remarks.append(f"{unused}, as --count-repeats counts rows")
        elif are_equal or len(listing.source) < 2:
            listing.remarks.append(f"{unused}, and all equal")
        else:
            listing.cautions.append(f"{unused}; give --weights auto, or --weighted if they count links")
    if listing.relation_name and request.relation is None:
        listing.cautions.append(
            f"edge types ({quoted(listing.relation_name)}) not used; "
            f"give --relation {as_argument(listing.relation_name)} to keep them apart"
        )


def _direction_in_words(directed: bool, declared: bool | None, asked: bool | None) -> str:
    word = "directed" if directed else "undirected"
    if declared is None and asked is None:
        return "taken as undirected (--directed if it is not)"
    return word if declared in (None, directed) else f"{word} as asked, though the source says otherwise"


def _sentences(clauses: Iterable[str]) -> tuple[str, ...]:
    return tuple(printable(f"{clause[0].upper()}{clause[1:]}.") for clause in clauses if clause)
