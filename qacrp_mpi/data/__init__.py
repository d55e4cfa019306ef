"""Plain records: graphs, features, partitions and runs."""
