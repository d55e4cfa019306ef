"""The report's table of clusters as plain data."""

from typing import Any

from qacrp_mpi.answer.consensus import stability
from qacrp_mpi.data.run import Run
from qacrp_mpi.report.marks import Mark
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.tables import cluster_rows, stabilities


def cluster_columns(run: Run, level: int) -> dict[str, list[Any]]:
    """Each column that applies to the run, with a value for every cluster of a level."""
    structure = measure(run, level)
    rows, linked = cluster_rows(structure, structure.count), not structure.is_table
    finest = stability(run)
    stable = [] if finest is None else stabilities(structure, finest.tolist())
    columns = {
        "cluster": (True, lambda row: row.cluster),
        "size": (True, lambda row: row.size),
        "joins": (level > 0, lambda row: row.joins),
        "part_of": (level < len(run.answer.levels), lambda row: row.part_of),
        "stability": (stable, lambda row: stable[row.cluster]),
        "role": (linked, lambda row: str(row.profile.role)),
        "inside": (linked, lambda row: row.profile.inside),
        "links_to": (linked, lambda row: dict(row.profile.sends)),
        "links_from": (linked and run.graph.directed, lambda row: dict(row.profile.receives)),
        "telling_types": (run.graph.relations, lambda row: list(map(_text, row.types))),
        "telling_features": (run.features, lambda row: list(map(_text, row.marks))),
        "top_members": (True, lambda row: row.members),
        "pinned": (run.fixed, lambda row: row.pinned),
        "known_group": (run.truth, lambda row: row.known and row.known[0]),
        "known_share": (run.truth, lambda row: row.known and row.known[1]),
    }
    return {name: list(map(cell, rows)) for name, (applies, cell) in columns.items() if applies}


def _text(mark: Mark) -> str:
    name = mark.name if mark.value is None else f"{mark.name} = {mark.value}"
    return " ".join(filter(None, [name, mark.figure, mark.overall and f"({mark.overall})"]))
