"""Turn the rows of known tables into plain cells. A row that is left without a target only names a node."""

import re

Places = dict[str, int]  # the position of each column, by what it holds

_MITAB_HEADINGS = (
    "ID(s) interactor A,ID(s) interactor B,Alt. ID(s) interactor A,Alt. ID(s) interactor B,"
    "Alias(es) interactor A,Alias(es) interactor B,Interaction detection method(s),Publication 1st author(s),"
    "Publication Identifier(s),Taxid interactor A,Taxid interactor B,Interaction type(s),Source database(s),"
    "Interaction identifier(s),Confidence value(s)"
)
_MITAB_NEGATIVE = 35
_MITAB_TERM = re.compile(r'(?:psi-mi:)?"?MI:\d{4}')
_MITAB_FIELD = re.compile(r'([^:|]*+):("[^"]*+"|[^(|]*+)(?:\(([^|]*)\))?')  # database:value(text)
_SCORE = re.compile(r"[0-9.]+(?:[eE][-+]?[0-9]+)?")
_CYTOSCAPE_NAME = re.compile(r"(.+?) \([^()]*+\) (.+)")


def neo4j_row(cells: list[str], at: Places) -> list[str]:
    if not cells[at["target"]]:
        is_node = "node" in at and not cells[at["source"]]
        cells[at["source"]] = cells[at["node"]] if is_node else ""
    return cells


def cytoscape_row(cells: list[str], at: Places) -> list[str]:
    """The ends stand only in the edge's name, as in "a (pp) b"."""
    for name in (cells[at[role]] for role in ("name", "shared name") if role in at):
        source, _, target = name.partition(f" ({cells[at['relation']]}) ")
        if not target and (found := _CYTOSCAPE_NAME.fullmatch(name[:1000])):
            source, target = found.groups()
        if target:
            return [*cells, source, target]
    return [*cells, "", ""]


def mitab_row(cells: list[str], at: Places) -> list[str]:
    source, target = (cells[at[end]].partition("|")[0] for end in ("source", "target"))
    is_refuted = "negative" in at and cells[at["negative"]].lower() == "true"
    if source == "-":
        source, target = target, "-"
    cells[at["source"]], cells[at["target"]] = source, "" if target == "-" or is_refuted else target
    for role, value_of in _MITAB_VALUES.items():
        if role in at:
            cells[at[role]] = value_of(cells[at[role]])
    return cells


def mitab_headings(cells: list[str]) -> list[str] | None:
    """The standard's headings, if this row is PSI-MITAB without any."""
    names = _MITAB_HEADINGS.split(",")
    if len(cells) < len(names) or not (_MITAB_TERM.match(cells[6]) or _MITAB_TERM.match(cells[11])):
        return None
    return names + ["Negative" if at == _MITAB_NEGATIVE else "" for at in range(len(names), len(cells))]


def _score(cell: str) -> str:
    scores = [
        (not base.endswith("miscore"), value) for base, value, _ in _fields(cell) if _SCORE.fullmatch(value)
    ]
    return min(scores, key=lambda score: score[0])[1] if scores else cell if _SCORE.fullmatch(cell) else ""


def _term(cell: str) -> str:
    return "|".join(re.findall(r'\("?([^|"]*)"?\)', cell)) or cell


def _alias(cell: str) -> str:
    aliases = sorted(_fields(cell), key=lambda alias: (alias[2] != "gene name", alias[2] != "display_short"))
    return aliases[0][1].strip('"') if aliases else ""


def _fields(cell: str) -> list[tuple[str, ...]]:
    return [found.groups("") for part in cell.split("|") if (found := _MITAB_FIELD.match(part))]


_MITAB_VALUES = {"weight": _score, "relation": _term, "alias:source": _alias, "alias:target": _alias}
