"""report.html: one page that needs no other file, no script and no network."""

import base64
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from qacrp_mpi.base.text import counted, printable, shortened
from qacrp_mpi.data.run import Run
from qacrp_mpi.report.consensus import CLOSE, advice, compare_replicas, verdict
from qacrp_mpi.report.figures import draw_measured
from qacrp_mpi.report.findings import certainty, findings, percent, signed
from qacrp_mpi.report.network import shows_nodes
from qacrp_mpi.report.roles import MEANINGS, profile_clusters
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.style import HALF, colour, compact, png
from qacrp_mpi.report.tables import cluster_rows, setting_rows, uncertain_rows
from qacrp_mpi.run.summary import stopping_point, summarise

_MOST_ROWS = 2_000


class _Image(NamedTuple):
    data: str  # a PNG in base 64
    wide: bool


def render(run: Run) -> str:
    """The page for a run, finished or not. The same run gives the same page."""
    structure, summary = measure(run), summarise(run)
    consensus = compare_replicas(structure)
    profiles = profile_clusters(structure, _MOST_ROWS)
    roles = {profile.role for profile in profiles}
    images = {name: _embed(figure) for name, figure in draw_measured(structure, consensus).items()}
    template = _environment().get_template("page.html")
    return template.render(
        run=run,
        summary=summary,
        stopping_point=stopping_point(run),
        findings=findings(structure, profiles, summary),
        certainty=certainty(structure),
        consensus=consensus,
        verdict=verdict(run, consensus),
        unsettled=consensus is not None and consensus.between_replicas < CLOSE,
        advice=advice(run, consensus),
        images=images,
        shows_nodes=shows_nodes(structure),
        clusters=cluster_rows(structure, profiles, summary.get("fixed_groups", {})),
        meanings={role: meaning for role, meaning in MEANINGS.items() if role in roles},
        uncertain=uncertain_rows(structure),
        settings=setting_rows(structure),
    )


def _embed(figure: Figure) -> _Image:
    return _Image(base64.b64encode(png(figure)).decode("ascii"), figure.get_figwidth() > HALF)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("qacrp_mpi.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        colour=colour,
        compact=compact,
        counted=counted,
        grouped="{:,}".format,
        percent=percent,
        printable=printable,
        shortened=shortened,
        signed=signed,
    )
    return environment
