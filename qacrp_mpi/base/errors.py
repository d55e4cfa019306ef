"""The errors that the user can mend."""


class InputError(ValueError):
    """A graph, a partition, an option or an output directory cannot be used; the message says why."""


class OutputError(OSError):
    """Results could not be written, as on a full disk. The last checkpoint is whole."""


class ClusteringWarning(UserWarning):
    """Something was ignored or guessed that may change the answer, or the answer itself is suspect."""
