"""The models that `--model` names. `--help` imports this, so it imports none of them."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from qacrp_mpi.base.crew import ROUNDS_FROM

if TYPE_CHECKING:
    from qacrp_mpi.data.features import Features
    from qacrp_mpi.data.graph import Graph
    from qacrp_mpi.data.run import Settings
    from qacrp_mpi.models.likelihood import Likelihood


class Model(NamedTuple):
    module: str  # under `models`; it has `of_graph(graph, settings)`
    settable: tuple[str, ...] = ()  # its values that have an option of the same name
    chooses_links: bool = False  # takes `--links`
    beam: bool = False
    reads_loops: bool = True
    needs: tuple[str, ...] = ()  # other models, whose kernels it uses too


MODELS = {
    "mixture": Model("mixture.likelihood", ("tau",), chooses_links=True, beam=True),
    "communities": Model("communities.likelihood", reads_loops=False),
    "blocks": Model("blocks.corrected", needs=("mixture",)),
    "irm": Model("blocks.relational", needs=("mixture",)),
}


def is_large(graph: "Graph") -> bool:
    """Whether the mixture tries the start of communities first."""
    return 2 * len(graph.source) >= ROUNDS_FROM


def likelihood_for(graph: "Graph", features: "Features | None", settings: "Settings") -> "Likelihood":
    """The links under the chosen model, times the features. Features without an edge are a plain table.

    The graph is `as_modelled`: its weights count links.
    """
    if features is None or not features.kinds:
        return _of_links(graph, settings)
    from qacrp_mpi.models.features.likelihood import with_features

    links = _of_links(graph, settings) if len(graph.source) else None
    if links is not None:
        links.shortcut = None  # it knows nothing of the features
    return with_features(links, features, settings)


def _of_links(graph: "Graph", settings: "Settings") -> "Likelihood":
    return import_module(f"qacrp_mpi.models.{MODELS[settings.model].module}").of_graph(graph, settings)
