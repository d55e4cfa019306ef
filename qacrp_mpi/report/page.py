"""report.html: one page that needs no other file and no network, and can be read without its script."""

import base64
import hashlib
from collections.abc import Callable, Hashable
from importlib.resources import files
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from qacrp_mpi.assessment.replicas import compare_replicas
from qacrp_mpi.assessment.summary import stopping_point, summarise
from qacrp_mpi.data.run import Run
from qacrp_mpi.report.explorer import Explorer
from qacrp_mpi.report.figures import draw_level, draw_search
from qacrp_mpi.report.findings import certainty, findings
from qacrp_mpi.report.network import arrange, shows_nodes
from qacrp_mpi.report.relations import edges_by_type, main_relations
from qacrp_mpi.report.roles import MEANINGS, Role
from qacrp_mpi.report.settings import setting_rows, what_a_cluster_is
from qacrp_mpi.report.structure import Structure, clusters_at, measure, readable_level
from qacrp_mpi.report.style import HALF, png
from qacrp_mpi.report.tables import (
    CERTAIN,
    MOST_ROWS,
    ClusterRow,
    cluster_rows,
    stabilities,
    uncertain_rows,
    warning_lines,
)
from qacrp_mpi.report.templates import template
from qacrp_mpi.report.verdict import advice, is_unsettled, verdict

_MOST_LISTED = 3_000  # nodes whose clusters list them all in the page itself; beyond that, the script does


class _Image(NamedTuple):
    data: str  # a PNG in base 64
    wide: bool


class _Level(NamedTuple):
    """All that the page says of one level."""

    number: int
    clusters: int
    at_level: str
    findings: list[str]
    what_a_cluster_is: str
    rows: list[ClusterRow]
    members: list[list[Hashable]]  # of each row, or empty
    stability: list[float]  # of each cluster; empty without samples
    meanings: dict[Role, str]
    shows_nodes: bool
    images: dict[str, _Image]


def render(run: Run, level: int | None = None, reword: Callable[[str], str] = str) -> str:
    """The page for a run, finished or not, open at `level`. Texts that may name a flag pass `reword`."""
    opened = readable_level(run) if level is None else level
    clusters_at(run, opened)  # refuses a level that the run lacks
    finest, summary, consensus = measure(run), summarise(run), compare_replicas(run)
    explorer, edges, unsettled = Explorer(finest), edges_by_type(run.graph), is_unsettled(run, consensus)
    levels = [
        _level(measure(run, number) if number else finest, summary, explorer)
        for number in range(len(summary["levels"]))
    ]
    is_blank = {"certainty": run.answer.probability[finest.has_data].min(initial=1) >= CERTAIN}
    is_blank["counts"] = len(summary.get("cluster_counts", ())) == 1
    script = files(__package__).joinpath("explorer.js").read_text("utf-8")
    return template("page.html").render(
        run=run,
        summary=summary,
        finest=finest,
        levels=levels,
        opened=opened,
        explorer=explorer,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode("ascii"),
        stopping_point=stopping_point(run),
        warnings=list(map(reword, warning_lines(run))),
        hints=list(map(reword, summary["advice"])),
        certainty=certainty(finest),
        consensus=consensus,
        verdict=verdict(run, consensus),
        unsettled=unsettled,
        advice=list(map(reword, advice(run, consensus))),
        images=_embedded(
            draw_search(finest, consensus if unsettled and run.answer.samples is None else None), is_blank
        ),
        relations={run.graph.relations[index]: edges[index] for index in main_relations(run.graph)},
        uncertain=uncertain_rows(finest),
        settings=setting_rows(finest),
        notes=[reword(note) for data in (run.graph, run.features) if data for note in data.notes],
    )


def _level(structure: Structure, summary: dict[str, Any], explorer: Explorer) -> _Level:
    nodes, rows = structure.run.graph.nodes, cluster_rows(structure, MOST_ROWS)
    roles = {row.profile.role for row in rows}
    arrangement = None if structure.is_table else arrange(structure)
    explorer.add_level(structure, arrangement)
    is_blank = dict.fromkeys(("blocks", "relations"), structure.count == 1)
    is_blank["sizes"] = structure.sizes[0] == structure.sizes[-1]
    listed = rows if len(nodes) <= _MOST_LISTED else []
    return _Level(
        number=structure.level,
        clusters=structure.count,
        at_level=structure.at_level,
        findings=findings(structure, [row.profile for row in rows], summary),
        what_a_cluster_is=what_a_cluster_is(structure),
        rows=rows,
        members=[[nodes[node] for node in structure.members(row.cluster).tolist()] for row in listed],
        stability=stabilities(structure, summary["stability"]) if "stability" in summary else [],
        meanings={role: meaning for role, meaning in MEANINGS.items() if role in roles},
        shows_nodes=shows_nodes(structure),
        images=_embedded(draw_level(structure, arrangement), is_blank),
    )


def _embedded(figures: dict[str, Figure], is_blank: dict[str, bool]) -> dict[str, _Image]:
    """A blank figure would be one patch of colour, which a sentence says better."""
    return {
        name: _Image(base64.b64encode(png(figure)).decode("ascii"), figure.get_figwidth() > HALF)
        for name, figure in figures.items()
        if not is_blank.get(name)
    }
