"""report.html: one page that needs no other file, no script and no network."""

import base64
from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from qacrp_mpi.assessment.replicas import Consensus, compare_replicas
from qacrp_mpi.assessment.summary import stopping_point, summarise
from qacrp_mpi.data.run import Run
from qacrp_mpi.report.figures import draw_measured
from qacrp_mpi.report.findings import certainty, findings
from qacrp_mpi.report.network import shows_nodes
from qacrp_mpi.report.relations import edges_by_type, main_relations
from qacrp_mpi.report.roles import MEANINGS
from qacrp_mpi.report.settings import setting_rows, what_a_cluster_is
from qacrp_mpi.report.structure import Structure, measure, readable_level
from qacrp_mpi.report.style import HALF, png
from qacrp_mpi.report.tables import CERTAIN, cluster_rows, uncertain_rows, warning_lines
from qacrp_mpi.report.templates import template
from qacrp_mpi.report.verdict import advice, is_unsettled, verdict

_MOST_ROWS = 2_000


class _Image(NamedTuple):
    data: str  # a PNG in base 64
    wide: bool


def render(run: Run, level: int | None = None, reword: Callable[[str], str] = str) -> str:
    """The page for a run, finished or not. Every text that may name a flag goes through `reword`."""
    shown = measure(run, readable_level(run) if level is None else level)
    finest = measure(run) if shown.level else shown
    summary, consensus = summarise(run), compare_replicas(run)
    rows = cluster_rows(shown, _MOST_ROWS)
    finest_rows = cluster_rows(finest, _MOST_ROWS) if shown.level else []
    roles, edges = {row.profile.role for row in rows + finest_rows}, edges_by_type(run.graph)
    figures, blank = draw_measured(shown, consensus), _blank_figures(shown, consensus)
    return template("page.html").render(
        run=run,
        summary=summary,
        shown=shown,
        holders=shown.clusters[finest.order[finest.starts[:-1]]],
        stopping_point=stopping_point(run),
        warnings=list(map(reword, warning_lines(run))),
        findings=findings(shown, [row.profile for row in rows], summary),
        certainty=certainty(shown),
        consensus=consensus,
        verdict=verdict(run, consensus),
        unsettled=is_unsettled(run, consensus),
        advice=list(map(reword, advice(run, consensus))),
        images={name: _embed(figures[name]) for name in figures if name not in blank},
        shows_nodes=shows_nodes(shown),
        what_a_cluster_is=what_a_cluster_is(shown),
        clusters=rows,
        finest_clusters=finest_rows,
        meanings={role: meaning for role, meaning in MEANINGS.items() if role in roles},
        relations={run.graph.relations[index]: edges[index] for index in main_relations(run.graph)},
        uncertain=uncertain_rows(finest),
        settings=setting_rows(shown),
        notes=[reword(note) for data in (run.graph, run.features) if data for note in data.notes],
    )


def _blank_figures(shown: Structure, consensus: Consensus | None) -> set[str]:
    """Those that would be one patch of colour, which a sentence says better."""
    is_blank = {
        "blocks": shown.count == 1,
        "relations": shown.count == 1,
        "sizes": shown.sizes[0] == shown.sizes[-1],
        "certainty": shown.run.answer.probability[shown.has_data].min(initial=1) >= CERTAIN,
        "replicas": consensus is not None and consensus.agreement.min() >= 0.995,
    }
    return {name for name in is_blank if is_blank[name]}


def _embed(figure: Figure) -> _Image:
    return _Image(base64.b64encode(png(figure)).decode("ascii"), figure.get_figwidth() > HALF)
