"""All the pictures of a run, by name."""

from matplotlib.figure import Figure

from qacrp_mpi.data.run import Run
from qacrp_mpi.report.charts import draw_certainty, draw_sizes, draw_trace
from qacrp_mpi.report.consensus import Consensus, compare_replicas
from qacrp_mpi.report.matrices import draw_adjacency, draw_blocks, draw_replicas
from qacrp_mpi.report.network import draw_network
from qacrp_mpi.report.structure import Structure, measure
from qacrp_mpi.report.style import house_style


def draw_figures(run: Run) -> dict[str, Figure]:
    structure = measure(run)
    return draw_measured(structure, compare_replicas(structure))


def draw_measured(structure: Structure, consensus: Consensus | None) -> dict[str, Figure]:
    """The same, for a caller that has use for the measurements too."""
    with house_style():
        figures = {
            "network": draw_network(structure),
            "adjacency": draw_adjacency(structure),
            "blocks": draw_blocks(structure),
            "sizes": draw_sizes(structure),
            "certainty": draw_certainty(structure),
        }
        if structure.run.progress.history:
            figures["trace"] = draw_trace(structure.run)
        if consensus is not None:
            figures["replicas"] = draw_replicas(consensus)
    return figures
