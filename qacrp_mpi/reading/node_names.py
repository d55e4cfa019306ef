"""`--ids`: name the nodes by one of their attributes."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, as_argument, quoted, some_of
from qacrp_mpi.reading.objects.values import is_blank

_USUAL_NAMES = ("name", "label", "title", "shared name", "display name")


def may_name_nodes(attribute: str, request: Request) -> bool:
    """Whether a reader has to keep the values of this node attribute."""
    return attribute.lower() in (_USUAL_NAMES if request.ids is None else (request.ids.lower(),))


def find_attribute(wanted: str, names: Iterable[str]) -> str | None:
    """The name as it is spelt, or else in another case."""
    return min((name for name in names if name.lower() == wanted.lower()), key=wanted.__ne__, default=None)


def name_nodes(listing: Listing, request: Request) -> None:
    attributes = listing.node_attributes
    if request.ids is None:
        _mention_unused_names(listing)
        return
    attribute = find_attribute(request.ids, attributes)
    if attribute is None:
        advice = f"give --ids one of {some_of(sorted(attributes))}" if attributes else "leave out --ids"
        raise Unreadable(f"has no node attribute {quoted(request.ids)}; {advice}")
    if fault := fault_in_names(attributes[attribute], listing.nodes):
        raise Unreadable(f"--ids {quoted(attribute)} cannot name the nodes: {fault}")
    listing.nodes = attributes[attribute]
    listing.remarks.append(f"nodes go by {quoted(attribute)}")


def fault_in_names(names: Sequence[Hashable], nodes: Sequence[Hashable]) -> str | None:
    unnamed = [node for node, name in zip(nodes, names, strict=True) if is_blank(name)]
    if unnamed:
        return f"it is missing for {some_of(unnamed)}"
    try:
        counts = Counter(names)
    except TypeError:
        return "its values are lists or other things that cannot be names"
    if len(counts) == len(names):
        return None
    repeated = next(name for name in names if counts[name] > 1)
    sharing = [node for node, name in zip(nodes, names, strict=True) if name == repeated]
    return f"the name {quoted(repeated)} is repeated, on {some_of(sharing)}"


def _mention_unused_names(listing: Listing) -> None:
    for usual in _USUAL_NAMES:
        attribute = find_attribute(usual, listing.node_attributes)
        if attribute is None or fault_in_names(names := listing.node_attributes[attribute], listing.nodes):
            continue
        if any(str(name) != str(node) for name, node in zip(names, listing.nodes, strict=True)):
            listing.cautions.append(
                f"node names such as {quoted(names[0])} not used; "
                f"give --ids {as_argument(attribute)} to have them in place of {quoted(listing.nodes[0])}"
            )
        return
