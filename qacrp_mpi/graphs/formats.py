"""The names that `--format` takes. `--help` imports this, so it imports nothing."""

FORMATS = ("edges", "adjacency", "gml", "graphml", "gexf", "pajek", "mtx", "npz")
