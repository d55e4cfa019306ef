"""Other programs' exports that are only an edge table with known headings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.tables import tidying
from qacrp_mpi.reading.tables.names import plain
from qacrp_mpi.reading.tables.tidying import Places

_WORDS_FOR_TYPES = ("type", "relation", "interaction", "label")


@dataclass(frozen=True)
class Known:
    kind: str
    needed: dict[str, str]  # a pattern for the heading of each column, by what it holds
    optional: dict[str, str] = field(default_factory=dict)  # X:source and X:target are for `--ids X`
    directed: bool | None = None
    tidy: Callable[[list[str], Places], list[str]] | None = None  # turns a row into plain cells
    added: tuple[str, ...] = ()  # the columns that `tidy` appends


KNOWN_TABLES = (
    Known(
        "a Neo4j export",
        {"source": r"_start(:\w+)?", "target": r"_end(:\w+)?", "relation": r"_type(:\w+)?"},
        {"node": r"_id(:\w+)?"},
        directed=True,
        tidy=tidying.neo4j_row,
    ),
    Known(
        "Neo4j relationships",
        {"source": r".*:start_id(\(.*\))?", "target": r".*:end_id(\(.*\))?"},
        {"relation": r".*:type"},
        directed=True,
    ),
    Known("Gremlin edges", {"source": "~from", "target": "~to"}, {"relation": "~label"}, directed=True),
    Known(
        "STRING interactions",
        {"source": "(node|protein)1", "target": "(node|protein)2", "weight": "combined_score"},
        directed=False,
    ),
    Known(
        "STRING interactions",
        {"source": "preferredname_a", "target": "preferredname_b", "weight": "score"},
        {"stringId:source": "stringid_a", "stringId:target": "stringid_b"},
        directed=False,
    ),
    Known(
        "PSI-MITAB",
        {
            "source": r"(id(s|\(s\))?|unique identifier for) interactor a|uida",
            "target": r"(id(s|\(s\))?|unique identifier for) interactor b|uidb",
        },
        {
            "weight": "confidence.*",
            "relation": r"interaction ?type(s|\(s\))?",
            "alias:source": r"alias.* a|aliasa",
            "alias:target": r"alias.* b|aliasb",
            "negative": "negative",
        },
        directed=False,
        tidy=tidying.mitab_row,
    ),
    Known(
        "Cytoscape's edge table",
        {"name": "(shared )?name", "relation": "(shared )?interaction"},
        {"shared name": "shared name"},
        tidy=tidying.cytoscape_row,
        added=("source", "target"),
    ),
)


@dataclass(frozen=True)
class Match:
    """A known table, and where its columns are."""

    known: Known
    names: list[str]
    places: Places

    def tidy(self, cells: list[str]) -> list[str]:
        assert self.known.tidy
        width = len(self.names) - len(self.known.added)
        return self.known.tidy(cells[:width] + [""] * (width - len(cells)), self.places)

    def node_columns(self) -> range:
        """The columns that describe nodes, in a table that has rows for those too."""
        return range(self.places["node"], self.places["source"]) if "node" in self.places else range(0)

    def completed(self, request: Request) -> Request:
        """The request, with the table's own columns wherever the user has named none."""
        asked, at = request.columns, {role: place + 1 for role, place in self.places.items()}
        ends, weight = asked.ends or (at["source"], at["target"]), asked.weight or at.get("weight")
        word = (request.relation or "").lower()
        if "relation" in at and word in _WORDS_FOR_TYPES and word not in map(plain, self.names):
            request = replace(request, relation=str(at["relation"]))
        return replace(request, columns=replace(asked, ends=ends, weight=weight, comments=True))


def match_known(headings: Sequence[object], first_row: list[str]) -> Match | None:
    names = [str(heading).lstrip("#").strip() for heading in headings]
    words = [(at, name) for at, name in enumerate(names) if not name[:1].isdigit()]
    for known in KNOWN_TABLES if len(words) > 1 else ():
        places = _find(known.needed, words)
        if len(places) < len(known.needed):
            continue
        places |= _find(known.optional, words) | {
            role: len(names) + at for at, role in enumerate(known.added)
        }
        match = Match(known, [*names, *known.added], places)
        if not known.added or (
            all(match.tidy(first_row)[len(names) :]) and "source" not in map(plain, names)
        ):
            return match
    return None


def _find(patterns: dict[str, str], names: list[tuple[int, str]]) -> Places:
    """The first column that fits each pattern."""
    compiled = {role: re.compile(text, re.IGNORECASE) for role, text in patterns.items()}
    return {role: at for role in compiled for at, name in reversed(names) if compiled[role].fullmatch(name)}
