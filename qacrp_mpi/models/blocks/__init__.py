"""Block models: a node's gain at a table depends on the tables of its neighbours."""
