"""The error that the user can mend."""


class InputError(ValueError):
    """A graph, a partition, an option or an output directory cannot be used; the message says why."""
