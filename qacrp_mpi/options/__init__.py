"""The options of a job: their one definition, their checks, and their names in Python."""

from qacrp_mpi.options.combinations import checked
from qacrp_mpi.options.definitions import ModelOptions, Options, described

__all__ = ["ModelOptions", "Options", "checked", "described"]
