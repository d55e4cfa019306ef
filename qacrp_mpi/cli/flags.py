"""The parsers of the commands, made from the options' one definition."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import flag
from qacrp_mpi.base.version import VERSION
from qacrp_mpi.options import ModelOptions, Options, described
from qacrp_mpi.options.validation import ValidationOptions

_COMMANDS = ("score", "report", "links", "validate", "compare")
_TOP = 100
_NO_NOTES = "taken by every command; this one has no notes"
_EPILOG = """\
other commands:
  qacrp report DIR             write DIR/report.html
  qacrp links DIR              print the likeliest links that the network lacks
  qacrp validate GRAPH         hide some edges, and print how well each model predicts them
  qacrp compare A B            print how far two runs or partition files agree
  qacrp score GRAPH CLUSTERS   print log p of any partition

On many cores or hosts: mpiexec -n 16 python -m qacrp_mpi GRAPH
Exit status: 0 finished; 2 bad input; 75 stopped early, with a checkpoint; 1 anything else."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, *, speaks: bool, **more: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(prog, description=description, allow_abbrev=False, **more)
        self._speaks = speaks

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")

    def _print_message(self, message: str, file: Any = None) -> None:
        if self._speaks:
            super()._print_message(message, file)

    def add_options(self, kind: type) -> None:
        sections: dict[str, Any] = {}
        for name, option in described(kind).items():
            if option.section not in sections:
                sections[option.section] = self.add_argument_group(option.section)
            names = ["-o", flag(name)] if name == "output" else [flag(name)]
            form = {"metavar": option.metavar} if option.metavar else {"action": "store_true"}
            sections[option.section].add_argument(*names, default=None, help=option.help, **form)


def parse(arguments: Sequence[str], *, speaks: bool) -> tuple[str, dict[str, Any]]:
    """The command's name and its values. Only a process that `speaks` prints help."""
    command = arguments[0] if arguments and arguments[0] in _COMMANDS else "cluster"
    if command == "score":
        usage = "%(prog)s GRAPH CLUSTERS [options]\n       %(prog)s --features FILE CLUSTERS [options]"
        parser = _Parser(
            "qacrp score", "Print log p of a partition; higher is better.", speaks=speaks, usage=usage
        )
        parser.add_argument("graph", metavar="GRAPH", help="the network's file").required = False
        parser.add_argument(
            "clusters", metavar="CLUSTERS", help="a table of node and cluster, such as clusters.csv"
        ).required = False  # with nargs="?", no option could stand between the two
        parser.add_options(ModelOptions)
    elif command == "report":
        parser = _Parser("qacrp report", "Write DIR/report.html, which explains a run.", speaks=speaks)
        parser.add_argument("directory", metavar="DIR", help="a run's directory, finished or not")
        parser.add_argument(
            "--level",
            type=int,
            metavar="N",
            help="the level to show (default: the finest that is easy to read)",
        )
        parser.add_argument("--quiet", action="store_true", help=_NO_NOTES)
    elif command == "links":
        parser = _Parser(
            "qacrp links",
            "Print source,target,score for the likeliest links that the network lacks.",
            speaks=speaks,
        )
        parser.add_argument("directory", metavar="DIR", help="the directory of a run on a network")
        which = parser.add_mutually_exclusive_group()
        which.add_argument("--top", type=int, metavar="N", help=f"how many (default: {_TOP})")
        which.add_argument("--pairs", metavar="FILE", help="score these pairs instead, in the file's order")
        for name in ("raw_ids", "quiet"):
            parser.add_argument(flag(name), action="store_true", help=described(Options)[name].help)
    elif command == "validate":
        parser = _Parser(
            "qacrp validate",
            "Hide some edges, and print how well each model that applies predicts them.",
            speaks=speaks,
            usage="%(prog)s GRAPH [options]",
        )
        parser.add_argument("graph", metavar="GRAPH", help="the network's file")
        parser.add_options(ValidationOptions)
    elif command == "compare":
        parser = _Parser(
            "qacrp compare",
            "Print how far two partitions agree, overall and cluster by cluster.",
            speaks=speaks,
        )
        parser.add_argument("first", metavar="A", help="a run's directory, or a table of node and cluster")
        parser.add_argument("second", metavar="B", help="another")
        parser.add_argument("--quiet", action="store_true", help=_NO_NOTES)
    else:
        parser = _Parser(
            "qacrp",
            "Find the groups in a network or a table, and how many there are.",
            speaks=speaks,
            usage="%(prog)s [GRAPH] [options]",
            epilog=_EPILOG,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument(
            "graph",
            metavar="GRAPH",
            nargs="?",
            help="the network's file (default: none with --features, else an example)",
        )
        parser.add_argument("--version", action="version", version=f"qacrp-mpi {VERSION}")
        parser.add_options(Options)
    values = vars(parser.parse_args(arguments if command == "cluster" else arguments[1:]))
    if command == "score" and values["clusters"] is None:
        if values["graph"] is None or values["features"] is None:
            parser.error("give GRAPH and CLUSTERS, or --features FILE and CLUSTERS")
        values |= {"graph": None, "clusters": values["graph"]}
    if command == "links" and values["top"] is None:  # as a default, it would pass beside --pairs
        values["top"] = _TOP
    return command, values
