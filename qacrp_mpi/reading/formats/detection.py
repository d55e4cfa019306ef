"""Tell a text file's format from its content, and from its name where the content does not show it."""

import os
import re

from qacrp_mpi.reading.formats.metis import looks_like_metis
from qacrp_mpi.reading.formats.sif import looks_like_sif
from qacrp_mpi.reading.messages import Unreadable, quoted

_HEAD_BYTES = 1 << 16
_COMMENTS = rb"(?:\s++|[%#][^\r\n]*+)*+"
_C_COMMENTS = rb"(?:\s++|//[^\r\n]*+|/\*(?s:.*?)\*/)*+"
_GML_FIELD = rb'(?!graph\s*\[)[a-z]\w*+[ \t]++(?:"[^"]*+"|[^\r\n]*+)'
_PAJEK_LINKS = rb"(?:links|edges|arcs)(?:[ \t]++\d++)?" + _COMMENTS + rb"\d++[ \t]++\d++\s"
_PAJEK_SECTION = rb"\*[ \t]*(?:vertices\b|" + _PAJEK_LINKS + rb")"
_DIMACS_PROBLEMS = rb"edges?|col|clq|sp|max|min|asn|mat|tw|td|tdp|ds|vc|cep"
_SIGNATURES = {
    "mtx": rb"(?:\s++|[%#](?!%*[ \t]*MatrixMarket)[^\r\n]*+)*+%+[ \t]*MatrixMarket\b",
    "pajek": _COMMENTS + rb"(?:/?\*[^\r\n]*+" + _COMMENTS + rb"){0,9}?" + _PAJEK_SECTION,
    "gdf": _COMMENTS + rb'"?(?:node|edge)def ?>',
    "dimacs": rb"(?:\s++|c[^\r\n]*+)*+p[ \t]++(?:" + _DIMACS_PROBLEMS + rb")[ \t]++\d++[ \t]++\d",
    "gml": _COMMENTS + rb"(?:" + _GML_FIELD + _COMMENTS + rb"){0,9}graph" + _COMMENTS + rb"\[",
    "adjlist": rb"#[^\r\n]*+\s++# GMT \w{3} \w{3} [ \d]\d \d\d:",  # networkx's stamp
}
_XML_ROOT = re.compile(
    rb"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)[\s>]", re.I | re.S
)
_FOREIGN = {
    rb'\s*(?:\{\s*["\'}]|\[\s*[\[{("\d\]])(?![^\r\n]*[\]}][ \t,;]+\w)': "JSON",
    _C_COMMENTS + rb'(?:strict\s+)?(?:di)?graph(?:\s+(?:\w+|"[^"]*"))?\s*\{': "Graphviz DOT",
    _COMMENTS
    + rb"(?:\w++:(?:[ \t,]++\w++)*+[ \t]*+[\r\n]\s*+){2,}+(?:\w++:?[\w \t,]*+)?\Z": "a list with colons",
    rb"\s*dl[\s,]+n\s*=": "UCINET DL",
    rb"\s*LEDA\.GRAPH": "LEDA",
    rb"\s*\(tlp ": "Tulip",
    rb"version https://git-lfs": "a Git LFS pointer",
}
# Other extensions are often on plain edge lists, and files that do hold their format show it.
_EXTENSIONS = {".adjlist": "adjlist", ".gml": "gml", ".graphml": "graphml", ".gexf": "gexf", ".mtx": "mtx"}


def detect_format(data: bytes, path: str, is_table: bool = False) -> str | None:
    """One of `FORMATS`, or None for a table that may hold edges or a matrix.

    `is_table` says that the user has named columns or a header, which rules out METIS and SIF.
    """
    head = data[:_HEAD_BYTES]
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE):
            return name
    root = _XML_ROOT.match(head)
    tag = root[1].decode().lower() if root else ""
    if tag in ("graphml", "gexf"):
        return tag
    if tag == "html" or head.lstrip().startswith(b"<?xml"):
        raise Unreadable(f"is XML or HTML ({quoted(tag)}), but neither GraphML nor GEXF", 1)
    refuse_foreign_text(head)
    extension = os.path.splitext(re.sub(r"\.(gz|bz2|xz|zip)$", "", path.lower()))[1]
    if named := _by_extension(extension, head):
        return named
    if is_table:
        return None
    return (
        "metis" if looks_like_metis(data, extension) else "sif" if looks_like_sif(data, extension) else None
    )


def _by_extension(extension: str, head: bytes) -> str | None:
    if extension == ".lgl" and head.startswith(b"#"):  # its sources would pass for comments
        raise _unsupported("LGL")
    named = _EXTENSIONS.get(extension)
    if named == "mtx":
        raise Unreadable("has no %%MatrixMarket line; give --format mtx or --format edges", 1)
    if named in ("graphml", "gexf"):
        return named if b"<" in head else None
    return None if named == "gml" and b"[" not in head else named


def refuse_foreign_text(data: bytes) -> None:
    """These formats would otherwise pass for edge lists, with nonsense for nodes."""
    for signature, name in _FOREIGN.items():
        if re.match(signature, data[:_HEAD_BYTES], re.IGNORECASE):
            raise _unsupported(name)


def _unsupported(name: str) -> Unreadable:
    return Unreadable(f"looks like {name}, which is not supported (--format edges if it is a table)", 1)
