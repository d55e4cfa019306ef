"""The restaurant, its moves, starts, schedules and the beam search: arrays in, arrays out."""
