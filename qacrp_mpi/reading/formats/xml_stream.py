"""XML streamed through expat, with no tree kept.

networkx's readers expand entities, name no lines, and refuse graphs that mix directed and undirected edges.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any
from xml.parsers import expat

from qacrp_mpi.reading.limits import MAX_NESTING, check_nesting
from qacrp_mpi.reading.messages import Unreadable, quoted

Handler = Callable[[dict[str, str]], None]

_PIECE_BYTES = 1 << 20
DIRECTIONS = {"directed": True, "true": True, "1": True}
DIRECTIONS |= dict.fromkeys(("undirected", "mutual", "false", "0"), False)


class XmlStream:
    """Calls a handler as each element opens. These calls are most of the time that a large file takes."""

    def __init__(self, data: bytes, root: str) -> None:
        self.opened: list[str] = []  # the tags around the current element, without prefixes
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.data, self._root = data, root
        self._handlers: Mapping[str, Handler] = {}
        self._known: dict[str, tuple[str, Handler | None]] = {}
        self._graphs = 0
        self._text: list[str] = []
        self._text_depth = -1
        self._take_text: Callable[[Any, Any, str], object]
        self._text_key: tuple[Any, Any] = (None, None)
        # Blank lines before the XML declaration are common and harmless, but expat refuses them.
        self.start = max(0, data.find(b"<")) if data[:4096].lstrip().startswith(b"<") else 0
        self.skipped_lines = data.count(b"\n", 0, self.start)

    def run(self, handlers: Mapping[str, Handler], pieces: Iterable[bytes] | None = None) -> None:
        """`pieces` stands for the file from `start` on, if the caller reads some of it by itself."""
        self._handlers, parser = handlers, self.parser
        parser.StartElementHandler, parser.EndElementHandler = self._open_root, self._close
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            for piece in pieces or self.pieces(self.start, len(self.data)):
                parser.Parse(piece)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            reason = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
            raise Unreadable(reason, error.lineno + self.skipped_lines) from None
        finally:
            del self.parser, self._handlers, self._known, self.data  # cycles would keep the file in memory

    def pieces(self, start: int, stop: int) -> Iterator[bytes]:
        return (self.data[at : min(stop, at + _PIECE_BYTES)] for at in range(start, stop, _PIECE_BYTES))

    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    def send_text(self, take: Callable[[Any, Any, str], object], holder: object, key: object) -> None:
        """Call `take(holder, key, text)` when the current element closes."""
        if self._text_depth < 0:
            self._text_depth, self._take_text, self._text_key = len(self.opened), take, (holder, key)
            self.parser.CharacterDataHandler = self._text.append

    def direction(self, attributes: dict[str, str], name: str) -> bool | None:
        word = attributes.get(name)
        if word is not None and word.strip().lower() not in DIRECTIONS:
            raise Unreadable(f"{name}={quoted(word)} is not a direction", self.line())
        return None if word is None else DIRECTIONS[word.strip().lower()]

    def count_graph(self) -> None:
        self._graphs += len(self.opened) == 1
        if self._graphs > 1:
            raise Unreadable("a second graph starts here; keep one to a file", self.line())

    def _open_root(self, name: str, _: dict[str, str]) -> None:
        if name.rpartition(":")[2] != self._root:
            raise Unreadable(f"expected <{self._root}>, not {quoted(name)}; check --format", self.line())
        self.opened.append(self._root)
        self.parser.StartElementHandler = self._open

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        try:
            tag, handler = self._known[name]
        except KeyError:
            tag = name.rpartition(":")[2]
            tag, handler = self._known[name] = tag, self._handlers.get(tag)
        if handler:
            handler(attributes)
        self.opened.append(tag)
        if len(self.opened) > MAX_NESTING:
            check_nesting(len(self.opened), self.line())

    def _close(self, _: str) -> None:
        self.opened.pop()
        if len(self.opened) == self._text_depth:
            self.parser.CharacterDataHandler, self._text_depth = None, -1
            holder, key = self._text_key
            self._take_text(holder, key, "".join(self._text).strip())
            self._text.clear()

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise Unreadable(f"uses the XML entity {quoted(name)}; entities are never expanded", self.line())
