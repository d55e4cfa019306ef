"""Delimited text and workbooks: edge tables and adjacency tables."""
