"""What people call the columns of an edge table."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.columns import Column
from qacrp_mpi.reading.weights import WEIGHT_NAMES


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# What Gephi's Type column may say: whether the edge is directed.
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}

# Words for the two ends of an edge, best first. The first few are hardly ever ids.
_SURE_ENDS = (
    (_words("source sources src"), _words("target targets tgt trg dst dest destination")),
    (_words("from"), _words("to")),
    (_words("sender"), _words("receiver recipient receivers recipients")),
    (_words("origin orig"), _words("destination dest")),
)
_LIKELY_ENDS = (
    *(
        ((first,), (second,))
        for first, _, second in (
            pair.partition("/")
            for pair in _words(
                "citing/cited follower/followee follower/followed ego/alter parent/child caller/callee "
                "head/tail start/end source/sink left/right first/second row/col row/column quelle/ziel "
                "winner/loser home/away exporter/importer regulator/regulated regulator/target tf/target "
                "subject/object subj/obj pre/post upstream/downstream sending/receiving cause/effect "
                "payer/payee "
                "bait/prey ligand/receptor von/nach origen/destino source/cible 1/2 a/b s/t u/v i/j x/y 0/1"
            )
        )
    ),
)
_NOT_PLAIN = re.compile(r"(?<=.):(?:int|integer|long|short|float|double|string)$|[\W_]")
_FILLER = re.compile(r"(?:node|vertex)?(?:id|name|label)?")
_TIME = re.compile(
    r"time|date|year|stamp|^(?:day|week|month|hour|epoch|step|snapshot|ts?|lat|lon|lng|port|pos)$"
)
_INDEX = re.compile(r"|id|index|idx|unnamed\d+|x|no|nr|row|rowid|edge|edgeid|key")
_WEIGHTS = (
    *WEIGHT_NAMES,
    *_words("edgeweight w wt wgt gewicht poids peso strength count counts frequency freq n rating"),
)
_RELATION = re.compile(
    r"(?:rel|relation|relationship|predicate|interaction|layer)(?:type|name|label|id)?s?"
    r"|(?:e|edge|link|tie)(?:type|kind)"
)
_MAYBE_RELATION = re.compile(r"(?:edge|link)?(?:type|kind|label|category|class)|verb|property|pred|tie")
_PLURAL = re.compile(
    r"(?:target|source|recipient|receiver|neighbou?r|friend|follower|followee|contact|author|member|tag|item"
    r"|reference|citation|link|connection|partner|parent|keyword|actor|gene)(?:s|ids|names|list)|children"
)
_LETTERED_TRIPLES = (["s", "p", "o"], ["h", "r", "t"])
_NOUNS = re.compile(
    r"(?:id|name|node|vertex|user|person|people|friend|actor|author|coauthor|paper|gene|protein|item|product"
    r"|movie|page|site|city|country|airport|station|company|member|group|team|player|customer|buyer|seller"
    r"|employee|manager|student|course|character|word|tag|source|target|from|to|neighbou?r|species"
    r"|tf|drug|disease|compound|hero|comic|film|book|artist|host|plant|pollinator|predator|prey)s?"
    r"(?:id|name)?1?"  # pandas heads a second Name as Name.1
)


class Ends(NamedTuple):
    source: int
    target: int
    sure: bool  # the names alone show that their row is a header
    rival: "tuple[int, int] | None" = None  # an equally good pair


def plain(name: object) -> str:
    """A name without case, spaces or punctuation, nor a type such as Neo4j's :float."""
    return _NOT_PLAIN.sub("", str(name).casefold())


def find_ends(names: Sequence[object]) -> Ends | None:
    """The pair of columns whose names differ only in a word for each end, such as from_id and to_id."""
    if is_lettered_triple(names):
        return Ends(0, 2, True)
    texts = [plain(name) for name in names]
    found = sorted(_pairs(texts))
    if not found:
        return None
    rank, source, target = found[0]
    rival = next(((s, t) for other, s, t in found if other == rank and (s, t) != (source, target)), None)
    is_triple = texts[source] in ("head", "subject") and any(map(is_relation, texts))
    return Ends(source, target, rank[0] == 0 or is_triple, rival)


def _pairs(names: list[str]) -> Iterator[tuple[tuple[int, int, int], int, int]]:
    places: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        places.setdefault(name, []).append(index)
    for order, (firsts, seconds) in enumerate(_SURE_ENDS + _LIKELY_ENDS):
        # A longer word may also stand inside the name, as in cell_pre_id.
        endings = (*firsts, *(f"{first}id" for first in firsts if len(first) > 2))
        for name in (name for name in places if name.startswith(firsts) or name.endswith(endings)):
            for rest, partner in _partners(name, firsts, seconds):
                if partner in places and (rank := _rank(name, rest, order)):
                    yield from ((rank, s, t) for s in places[name][:2] for t in places[partner][:2])


def _rank(name: str, rest: str, order: int) -> tuple[int, int, int] | None:
    """How good a pair is, lowest first, by what its names hold besides the word for the end."""
    if _TIME.search(rest) or (rest or name).isdigit():
        return None
    is_filler = bool(_FILLER.fullmatch(rest))
    tier = 0 if order < len(_SURE_ENDS) and is_filler else 1 if is_filler else 2
    return tier, order, 0 if not rest else 1 if rest.endswith("id") else 2


def _partners(name: str, firsts: Sequence[str], seconds: Sequence[str]) -> Iterator[tuple[str, str]]:
    for first in firsts:
        for second in seconds:
            if name.endswith(first):
                yield name.removesuffix(first), name.removesuffix(first) + second
            if name.startswith(first) and len(first) > 1:
                yield name.removeprefix(first), second + name.removeprefix(first)
            if name.endswith(first + "id"):
                yield name.removesuffix(first + "id") + "id", name.removesuffix(first + "id") + second + "id"


def find_weight(names: Sequence[object], taken: Sequence[int | None]) -> int | None:
    free = {plain(name): index for index, name in reversed(list(enumerate(names))) if index not in taken}
    return next((free[name] for name in _WEIGHTS if name in free), None)


def is_index(name: object) -> bool:
    return bool(_INDEX.fullmatch(plain(name)))


def is_time(name: object) -> bool:
    return bool(_TIME.search(plain(name)))


def is_relation(name: object) -> bool:
    return bool(_RELATION.fullmatch(plain(name)))


def may_be_relation(name: object) -> bool:
    return bool(_MAYBE_RELATION.fullmatch(plain(name)))


def is_plural(name: object) -> bool:
    return bool(_PLURAL.fullmatch(plain(name)))


def is_lettered_triple(names: Sequence[object]) -> bool:
    return len(names) <= 4 and [plain(name) for name in names[:3]] in _LETTERED_TRIPLES


def are_triple_ends(source: object, target: object) -> bool:
    """Whether the headings are a knowledge graph's, whose facts run one way."""
    pair = plain(source), plain(target)
    return pair in (("s", "o"), ("h", "t")) or pair[0].startswith(("head", "subj"))


def is_column_noun(name: object) -> bool:
    return bool(_NOUNS.fullmatch(plain(name)))


def position_of(
    column: Column, names: Sequence[object], width: int, place: int | None, flag: str = "--columns"
) -> int:
    """Where the user's column is: by number from 1, or by name, as exactly as it is found."""
    if isinstance(column, int):
        if not 1 <= column <= width:
            raise Unreadable(f"{flag} counts from 1 to {width} here, so there is no column {column}", place)
        return column - 1
    texts = [str(name) for name in names]
    matches: list[int] = []
    for form in (str, str.casefold, plain):
        matches = matches or [index for index, text in enumerate(texts) if form(text) == form(column) != ""]
    if len(matches) != 1:
        fault = "several columns are" if matches else "no column is"
        known = f" among {some_of(texts)}" if texts else ""
        raise Unreadable(f"{fault} named {quoted(column)}{known}; {flag} also takes numbers", place)
    return matches[0]
