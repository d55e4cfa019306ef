"""Find the groups in a network, and how many there are."""
