"""Likelihoods for what else is known of each node: numbers, categories and counts."""
