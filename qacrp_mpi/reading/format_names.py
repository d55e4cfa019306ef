"""The names that `--format` takes. `--help` imports this, so it imports nothing."""

# These formats are tables whose separator is given rather than guessed. A space stands for any run of blanks.
SEPARATORS = {"csv": ",", "tsv": "\t", "semicolons": ";", "pipes": "|", "spaces": " ", "colons": "::"}

FORMATS = (
    "edges",
    *SEPARATORS,
    "adjacency",
    "adjlist",
    *("gml", "graphml", "gexf", "gdf", "pajek", "sif", "dimacs", "metis", "mtx", "npz"),
)
