"""The model and the settings of a run, in a reader's words."""

from collections.abc import Mapping
from typing import NamedTuple

from qacrp_mpi.base.text import counted
from qacrp_mpi.report.structure import Structure


class _Words(NamedTuple):
    title: str
    cluster: str = "a set of nodes whose links it explains in the same way"
    values: Mapping[str, str] = {}


_MAY_BE = ". It may be a community, but need not be"
# A model or a value that is not here goes by its own name.
_MODELS = {
    "mixture": _Words(
        "Dirichlet-process mixture",
        f"a set of nodes that link to the same places{_MAY_BE}",
        {"tau": "τ, smoothing of links"},
    ),
    "communities": _Words(
        "community model",
        "a set of nodes that link to each other more than their degrees would suggest",
        {
            "inside_rate": "Links inside a cluster over chance: prior mean",
            "inside_shape": "Links inside a cluster over chance: prior shape",
        },
    ),
    "blocks": _Words(
        "degree-corrected block model",
        f"a set of nodes that divide their links, few or many, among the clusters in the same way{_MAY_BE}",
        {
            "lambda_in": "λ in, prior edges inside a cluster",
            "lambda_out": "λ out, prior edges between two",
            "gamma": "γ, evenness of degrees",
        },
    ),
    "irm": _Words(
        "infinite relational model",
        "a set of nodes that have the same chance of a link with each cluster, "
        f"and so about as many links{_MAY_BE}",
        {"a": "a, prior links of a block", "b": "b, prior gaps of a block"},
    ),
}
_VALUES = {
    "alpha": "α, readiness to open a cluster",
    "count_smoothing": "Smoothing of counts",
    "category_smoothing": "Smoothing of categories",
    "number_variance": "Numbers: prior variance in a cluster",
    "number_shared_variance": "Numbers: prior share of the overall covariance",
    "number_shape_weight": "Numbers: weight of the prior's shape",
    "number_mean_weight": "Numbers: weight of the prior's mean",
}


def _words(structure: Structure) -> _Words:
    model = "mixture" if structure.is_table else structure.run.settings.model
    return _MODELS.get(model, _Words(f"model “{model}”"))


def what_a_cluster_is(structure: Structure) -> str:
    run, words = structure.run, _words(structure)
    cluster = "cluster of level 0" if run.answer.levels else "cluster"
    if structure.is_table:
        meaning = f"A {cluster} is a set of rows whose values look like draws from one distribution."
    else:
        meaning = f"Under the {words.title}, a {cluster} is {words.cluster}."
        meaning += " Its nodes also have similar features." * (run.features is not None)
    return meaning + " Each further level joins whole clusters of the one before." * bool(structure.level)


def setting_rows(structure: Structure) -> dict[str, str]:
    """What a reader needs to repeat the run."""
    return _model_rows(structure) | _search_rows(structure)


def _model_rows(structure: Structure) -> dict[str, str]:
    run, settings = structure.run, structure.run.settings
    words = _words(structure)
    rows, meanings = {"Model": words.title}, {**_VALUES, **words.values}
    given = {"alpha": settings.alpha, **settings.given}
    for name, value in {"alpha": run.answer.alpha, **run.answer.values}.items():
        how = "learned" if given.get(name, "auto") == "auto" else "fixed"
        rows[meanings.get(name, name.replace("_", " "))] = f"{value:.4g} ({how})"
    if run.graph.weight is not None:
        rows["Weights"] = "in any unit" if settings.weights == "auto" else "counts of links"
    if run.graph.directed:
        rows["Clustered by"] = (
            "in-links and out-links" if settings.links == "both" else f"{settings.links}-links"
        )
    if settings.clusters is not None:
        rows["Clusters"] = f"{settings.clusters:,} (given)"
    return rows


def _search_rows(structure: Structure) -> dict[str, str]:
    run, settings = structure.run, structure.run.settings
    rows = {"Method": settings.method + (", as published" if settings.paper else "")}
    if settings.procedure.beam:
        rows["Beam width"] = f"{settings.beam_width:,}"
    else:
        rows["Replicas"] = f"{settings.replicas:,}"
        rows["Sweeps"] = f"{len(run.progress.history):,} of {settings.sweeps:,}"
    if settings.procedure.cools and not settings.procedure.beam:
        rows["Schedule"] = f"{settings.schedule}, β₀/m = {settings.beta0:.4g}"
    if settings.samples is not None:
        rows["Samples"] = f"{settings.samples:,}"
    if run.progress.gamma0 is not None:
        rows["Γ₀"] = f"{run.progress.gamma0:.4g}"
    for name, partition in (("Started from", run.init), ("Pinned", run.fixed)):
        if partition is not None:
            nodes = counted(int((partition.groups >= 0).sum()), structure.noun)
            rows[name] = f"{nodes} in {counted(len(partition.names), 'group')}"
    rows["Seed"] = str(settings.seed)
    rows["Time"] = f"{run.seconds:,.1f} s on {counted(run.ranks, 'rank')}"
    rows["Version"] = run.version
    return rows
