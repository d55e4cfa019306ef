"""Which of a graph's nodes an id from elsewhere stands for."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from unicodedata import normalize

from qacrp_mpi.base.formulas import unguard
from qacrp_mpi.reading.messages import Place, Unreadable, quoted
from qacrp_mpi.reading.ordering import stable_text
from qacrp_mpi.reading.tables.rows import PADDING

_SHARED_TEXT = -1


class NodeFinder:
    """Finds a node by itself, else by its text, else by another program's spelling of that."""

    def __init__(self, nodes: Sequence[Hashable]) -> None:
        self.nodes = nodes
        self.by_text: dict[str, int] = {}
        for index, node in enumerate(nodes):
            for text in (node,) if type(node) is str else {str(node), stable_text(node)}:
                self.by_text[text] = _SHARED_TEXT if text in self.by_text else index

    def __len__(self) -> int:
        return len(self.nodes)

    def __contains__(self, text: str) -> bool:
        return self.by_spelling(text) is not None

    @cached_property
    def _by_node(self) -> dict[Hashable, int]:
        return {node: index for index, node in enumerate(self.nodes)}

    def find(self, node: Hashable, place: Place = None, by_text_only: bool = False) -> int | None:
        try:
            if not by_text_only and node in self._by_node:
                return self._by_node[node]
        except TypeError:
            raise Unreadable(f"{quoted(node)} cannot be a node, as it is not hashable", place) from None
        index = self.by_spelling(node if type(node) is str else stable_text(node))
        if index == _SHARED_TEXT:
            reason = f"several nodes are written {quoted(node)}; pass a mapping from the nodes themselves"
            raise Unreadable(reason, place)
        return index

    def by_spelling(self, text: str) -> int | None:
        """Allows for padding, spreadsheets' guards, pandas' 7.0 for 7, and both ways to encode an accent."""
        if text in self.by_text:
            return self.by_text[text]
        bare = text.strip(PADDING)
        forms = bare, unguard(bare), bare.removesuffix(".0"), normalize("NFC", bare), normalize("NFD", bare)
        return next((self.by_text[form] for form in forms if form in self.by_text), None)
