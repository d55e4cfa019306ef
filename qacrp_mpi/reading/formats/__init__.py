"""Graph files with a grammar of their own."""
