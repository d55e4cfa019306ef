"""The entry point: runs a command, and turns its errors into one line and an exit status."""

import atexit
import gc
import os
import sys
import time
from collections.abc import Sequence

from qacrp_mpi.base.errors import InputError, OutputError
from qacrp_mpi.cli.flags import parse
from qacrp_mpi.cli.signals import StoppableConsole
from qacrp_mpi.ring.launcher import launched_rank, launched_world, refuse_forwarded_input

FINISHED, FAILED, BAD_INPUT, STOPPED_EARLY = 0, 1, 2, 75


def main(arguments: Sequence[str] | None = None) -> int:
    # Nothing here multiplies matrices, and an idle BLAS thread per core and rank only slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes many objects and little garbage: searching it then, and at exit, slows short runs.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    console = StoppableConsole(speaks=launched_rank() == 0)
    try:
        return _run(sys.argv[1:] if arguments is None else arguments, console)
    except InputError as error:
        status, message = BAD_INPUT, f"error: {error}"
    except OutputError as error:
        status, message = FAILED, f"error: {error}"
    except MemoryError as error:
        status, message = FAILED, f"error: out of memory. {error}".rstrip()
    except KeyboardInterrupt:
        status, message = FAILED, f"Stopped by {console.stop_reason or 'Ctrl-C'}; nothing was written."
    console.note(message)
    _leave_together()
    return status


def _run(arguments: Sequence[str], console: StoppableConsole) -> int:
    command, values = parse(arguments, speaks=console.speaks)
    refuse_forwarded_input(values.values())
    if command == "cluster":
        console.listen()

    from qacrp_mpi.cli import commands  # with them comes numpy, which `--help` need not wait for
    from qacrp_mpi.ring.exchange import Ring

    ring = Ring(launched_world())
    with ring.failing_together():
        if command == "cluster":
            return FINISHED if commands.cluster(values, ring, console) else STOPPED_EARLY
        if command == "validate":
            commands.validate(values, console, ring)
        else:
            ring.from_root(lambda: getattr(commands, command)(values, console))
        return FINISHED


def _leave_together() -> None:
    """A launcher kills all ranks when one fails, so none may exit before rank 0 has spoken."""
    try:
        world = launched_world()
    except InputError:
        time.sleep(3 if launched_rank() else 0)  # with no MPI between them, a head start is all there is
        return
    if world is not None:
        from qacrp_mpi.ring.exchange import Ring

        Ring(world).anyone(True)
