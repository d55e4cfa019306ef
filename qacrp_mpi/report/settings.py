"""The model and the settings of a run, in a reader's words."""

from qacrp_mpi.base.text import counted
from qacrp_mpi.report.structure import Structure

# Each model's name, and what its clusters are.
_MODELS = {
    "mixture": ("Dirichlet-process mixture", "a set of nodes that link to the same places"),
    "blocks": (
        "degree-corrected block model",
        "a set of nodes that divide their links, few or many, among the clusters in the same way",
    ),
    "irm": (
        "infinite relational model",
        "a set of nodes that have the same chance of a link with each cluster, and so about as many links",
    ),
}
_VALUES = {
    "alpha": "α, readiness to open a cluster",
    "tau": "τ, smoothing of links",
    "lambda_in": "λ in, prior edges inside a cluster",
    "lambda_out": "λ out, prior edges between two",
    "gamma": "γ, evenness of degrees",
    "a": "a, prior links of a block",
    "b": "b, prior gaps of a block",
    "count_smoothing": "Smoothing of counts",
    "category_smoothing": "Smoothing of categories",
    "number_variance": "Numbers: prior variance in a cluster",
    "number_shared_variance": "Numbers: prior share of the overall covariance",
    "number_shape_weight": "Numbers: weight of the prior's shape",
    "number_mean_weight": "Numbers: weight of the prior's mean",
}


def what_a_cluster_is(structure: Structure) -> str:
    run = structure.run
    if structure.is_table:
        return "A cluster is a set of rows whose values look like draws from one distribution."
    name, meaning = _MODELS[run.settings.model]
    features = " Its nodes also have similar features." * (run.features is not None)
    if structure.level:
        further = "Each further level joins whole clusters of the one before."
        return f"Under the {name}, a cluster of level 0 is {meaning}.{features} {further}"
    return f"Under the {name}, a cluster is {meaning}. It may be a community, but need not be.{features}"


def setting_rows(structure: Structure) -> dict[str, str]:
    """What a reader needs to repeat the run."""
    return _model_rows(structure) | _search_rows(structure)


def _model_rows(structure: Structure) -> dict[str, str]:
    run, settings = structure.run, structure.run.settings
    rows = {"Model": _MODELS["mixture"][0] if structure.is_table else _MODELS[settings.model][0]}
    given = {"alpha": settings.alpha, **settings.given}
    for name, value in {"alpha": run.answer.alpha, **run.answer.values}.items():
        how = "learned" if given.get(name, "auto") == "auto" else "fixed"
        rows[_VALUES.get(name, name.replace("_", " "))] = f"{value:.4g} ({how})"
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
    if settings.method == "beam":
        rows["Beam width"] = f"{settings.beam_width:,}"
    else:
        rows["Replicas"] = f"{settings.replicas:,}"
        rows["Sweeps"] = f"{len(run.progress.history):,} of {settings.sweeps:,}"
    if settings.method in ("qa", "sa"):
        rows["Schedule"] = f"{settings.schedule}, β₀/m = {settings.beta0:.4g}"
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
