"""All the pictures of a run, by name."""

from matplotlib.figure import Figure

from qacrp_mpi.assessment.replicas import Consensus, compare_replicas
from qacrp_mpi.data.run import Run
from qacrp_mpi.report.charts import draw_certainty, draw_counts, draw_sizes, draw_trace
from qacrp_mpi.report.matrices import draw_adjacency, draw_blocks, draw_replicas
from qacrp_mpi.report.nesting import draw_levels
from qacrp_mpi.report.network import Arrangement, draw_network
from qacrp_mpi.report.projection import draw_projection
from qacrp_mpi.report.relations import draw_relations
from qacrp_mpi.report.structure import Structure, measure
from qacrp_mpi.report.style import house_style


def draw_figures(run: Run, level: int) -> dict[str, Figure]:
    structure = measure(run, level)
    return draw_level(structure) | draw_search(structure, compare_replicas(run))


def draw_level(structure: Structure, arrangement: Arrangement | None = None) -> dict[str, Figure]:
    """Those that differ from level to level."""
    with house_style():
        if structure.is_table:
            figures = {"projection": draw_projection(structure)}
        else:
            figures = {
                "network": draw_network(structure, arrangement),
                "adjacency": draw_adjacency(structure),
                "blocks": draw_blocks(structure),
            }
        figures["sizes"] = draw_sizes(structure)
        if structure.run.answer.levels:
            figures["levels"] = draw_levels(structure)
        if structure.run.graph.relations:
            figures["relations"] = draw_relations(structure)
    return figures


def draw_search(structure: Structure, consensus: Consensus | None) -> dict[str, Figure]:
    """Those that all levels share."""
    with house_style():
        figures = {"certainty": draw_certainty(structure)}
        if structure.run.progress.history:
            figures["trace"] = draw_trace(structure.run)
        if structure.run.answer.samples is not None:
            figures["counts"] = draw_counts(structure.run.answer.samples)
        if consensus is not None:
            figures["replicas"] = draw_replicas(consensus)
    return figures
