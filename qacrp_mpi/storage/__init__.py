"""Checkpoint and result files."""
