"""Compile each set of kernels once per machine, in as many processes as there are cores."""

import contextlib
import itertools
import math
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from qacrp_mpi.base.errors import OutputError
from qacrp_mpi.base.system import FileLock, usable_cores, without_collection
from qacrp_mpi.compiling.files import cannot_keep
from qacrp_mpi.compiling.kernels import PACKAGE, cache_directory
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.run import Settings
from qacrp_mpi.models.features.kinds import modelled_kinds
from qacrp_mpi.models.registry import MODELS, is_large

_HELPER = "import sys; sys.path[:] = sys.argv[1:]; from qacrp_mpi.run.warmup import help_out; help_out()"


class Recipe(NamedTuple):
    """All that decides which kernels a run needs."""

    model: str = "mixture"
    links: bool = True
    feature_kinds: tuple[str, ...] = ()
    beam: bool = False
    given_count: bool = False
    large: bool = False

    @property
    def name(self) -> str:
        return "+".join(filter(None, [self.model * self.links, *self.feature_kinds, "beam" * self.beam]))

    @property
    def sets(self) -> set[str]:
        """The names of their toys."""
        of_links = [self.model, *MODELS[self.model].needs, *["given-count"] * self.given_count]
        of_links += ["communities"] * self.large
        others = ["sweep", "trials", "seatings", "levels", *self.feature_kinds, *["beam"] * self.beam]
        return {*of_links * self.links, *others}


def recipes() -> Iterator[Recipe]:
    """Every one that a user can name, with all that it may need."""
    for name, model in MODELS.items():
        yield from (
            Recipe(name, beam=beam, given_count=True, large=True) for beam in (False, True)[: 1 + model.beam]
        )
    for count in (1, 2, 3):
        for kinds in itertools.combinations(("numbers", "categories", "counts"), count):
            yield Recipe(links=False, feature_kinds=kinds)
            yield from (Recipe(name, feature_kinds=kinds, given_count=True, large=True) for name in MODELS)


def recipe_for(graph: Graph, features: Features | None, settings: Settings) -> Recipe:
    kinds = () if features is None else modelled_kinds(features)
    links = len(graph.source) > 0 or not kinds
    return Recipe(
        settings.model, links, kinds, settings.procedure.beam, settings.clusters is not None, is_large(graph)
    )


def compile_kernels(announce: Callable[[str], None], recipe: Recipe = Recipe()) -> None:  # noqa: B008
    """Return at once if the machine code is on disk."""
    try:
        if missing := [name for name in recipe.sets if not _marker(name).exists()]:
            announce("Compiling for this machine. This takes some seconds, and happens once for each model.")
            with _helpers(missing):
                _compile(missing, patience=0)
                _compile(missing, patience=math.inf)
    except OutputError:
        raise
    except OSError as error:
        raise cannot_keep(cache_directory(), error) from None


def help_out() -> None:
    """In a helper's process: compile those sets of its standard input that nobody else has begun."""
    directory, *names = sys.stdin.read().split("\0")
    if directory == str(cache_directory()):
        _compile(names, patience=0)


def _marker(name: str) -> Path:
    return cache_directory() / f"{name}.compiled"


def _compile(names: Sequence[str], patience: float) -> None:
    from qacrp_mpi.run.toys import TOYS

    for name in filter(names.__contains__, TOYS):
        with contextlib.closing(FileLock(_marker(name).with_suffix(".lock"))) as lock:
            with contextlib.suppress(OSError):  # without locks, compiling twice is only slow
                if not lock.acquire(patience):
                    continue
            if not _marker(name).exists():
                with without_collection():  # it would take a seventh of the compiler's time
                    TOYS[name]()
                _marker(name).touch()


@contextlib.contextmanager
def _helpers(names: Sequence[str]) -> Iterator[None]:
    """A helper that cannot start, or fails, leaves its sets to this process, which tells of any error."""
    path = [str(PACKAGE.parent), *filter(None, sys.path)]
    count = 0 if getattr(sys, "frozen", False) or not sys.executable else min(usable_cores(), len(names)) - 1
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            with contextlib.suppress(OSError):
                helper = subprocess.Popen(
                    [sys.executable, "-c", _HELPER, *path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                stack.enter_context(helper)
                stack.callback(helper.kill)
                assert helper.stdin is not None
                with helper.stdin:
                    helper.stdin.write(os.fsencode("\0".join([str(cache_directory()), *names])))
        yield
