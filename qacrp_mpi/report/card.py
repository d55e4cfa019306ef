"""A result as a notebook shows it. It draws nothing, and so is quick."""

from collections.abc import Callable

from qacrp_mpi.data.run import Run
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.tables import cluster_rows, warning_lines
from qacrp_mpi.report.templates import template

_MOST_ROWS = 10


def render_card(run: Run, level: int, description: str, reword: Callable[[str], str]) -> str:
    structure = measure(run, level)
    return template("card.html").render(
        run=run,
        structure=structure,
        description=description,
        warnings=list(map(reword, warning_lines(run))),
        rows=cluster_rows(structure, _MOST_ROWS),
    )
