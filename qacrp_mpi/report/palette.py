"""The colours of the page and its figures."""

INK, MUTED, FAINT, ACCENT = "#1f2933", "#616e7c", "#d5dbe1", "#2b6cb0"

# The first seven are Okabe and Ito's, which colour-blind readers can tell apart. Past the last the colours
# repeat, so a cluster's number always stands beside its colour.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#c9b800"),
    *("#7a5cc0", "#8c613c", "#7fb241", "#b0234b", "#3aa6a6", "#33418f", "#ee8f80", "#6b7a2a", "#8795a1"),
)


def colour(cluster: int) -> str:
    return COLOURS[cluster % len(COLOURS)]
