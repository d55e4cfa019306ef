"""One run from its inputs to its files, on any number of ranks."""
