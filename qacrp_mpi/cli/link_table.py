"""Scored links as CSV, in which the ids stay text."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from qacrp_mpi.base.formula_parts import guard_parts
from qacrp_mpi.base.text import printable
from qacrp_mpi.storage.tables import quoted_cell


def link_table(
    links: Sequence[tuple[Any, ...]], note: Callable[[str], None], *, typed: bool, raw_ids: bool
) -> str:
    texts = {str(cell) for link in links for cell in (*link[:2], *link[3:])}
    cells = {text: text if raw_ids else guard_parts(text) for text in texts}
    if guarded := sum(text != cell for text, cell in cells.items()):
        note(
            f"A ' stands in {guarded:,} of the ids, which a spreadsheet would run as formulas; "
            "--raw-ids turns that off."
        )
    shown = printable if os.isatty(1) else str
    cells = {text: quoted_cell(shown(cell)) for text, cell in cells.items()}
    rows = (
        [cells[str(source)], cells[str(target)], f"{score:.6g}", *(cells[kind] for kind in kinds)]
        for source, target, score, *kinds in links
    )
    return "\n".join(map(",".join, [["source", "target", "score", *["relation"] * typed], *rows]))
