"""The likelihood of the paper: each table has its own distribution over the columns of a count matrix."""
