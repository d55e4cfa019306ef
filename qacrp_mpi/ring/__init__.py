"""The annealing loop, and the processes and threads that carry it."""
