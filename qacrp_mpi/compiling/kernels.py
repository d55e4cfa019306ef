"""How kernels are compiled, and where the machine code is kept."""

import atexit
import contextlib
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import cpu_target

from qacrp_mpi.base.system import check_writable
from qacrp_mpi.compiling import shortcuts
from qacrp_mpi.compiling.files import KernelFiles

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent.parent

# Kernels allocate nothing, so they need no reference counts: those cost more than a short row's whole work.
_FLAGS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LINKED = _FLAGS
if shortcuts.IS_TRIED:
    _FLAGS = _FLAGS | {"pipeline_class": shortcuts.KernelCompiler}
    _LINKED = _FLAGS | {"pipeline_class": shortcuts.LinkingCompiler}
INLINING: Any = _LINKED | {"forceinline": True}
_COMPILES = re.compile(rb"^@(?:kernel|entry|inlined|called|implements|intrinsic)\b", re.MULTILINE)
_IMPORTED = re.compile(rb"^from qacrp_mpi\.([\w.]+) import", re.MULTILINE)
_njit: Any = numba.njit
_config: Any = numba.config

# Casts for kernels. An unsigned index spares the test for a negative one; one signed type for all other
# integers spares compiling a function once per type.
at = cast(Callable[[Any], int], np.uint64)
whole = cast(Callable[[Any], int], np.int64)


def kernel(function: Function, **flags: Any) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    users_choice = _config.CACHE_DIR
    _config.CACHE_DIR = str(cache_directory())
    try:
        dispatcher = _njit(cache=True, **_FLAGS, **flags)(function)
    finally:
        _config.CACHE_DIR = users_choice
    store, source = dispatcher._cache, Path(function.__code__.co_filename)
    store._cache_file = KernelFiles(cache_directory(), f"{source.stem}.{function.__name__}", source)
    if shortcuts.IS_TRIED:
        shortcuts.load_without_compiler(store)
    return cast(Function, dispatcher)


def entry(function: Function) -> Function:
    """Compile a function that kernels call by its address, and keep it on disk."""
    return kernel(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call, into each of them."""
    return cast(Function, _njit(no_cpython_wrapper=True, **INLINING)(function))


def called(function: Function) -> Function:
    """Compile a function that only kernels call, and that is too long or too rare to copy into each."""
    return cast(Function, _njit(no_cpython_wrapper=True, **_LINKED)(function))


@cache
def cache_directory() -> Path:
    """The first writable home for machine code, filled from the install's own if that one is read-only."""
    name = f"qacrp-kernels-{_build_digest()}"
    installed = PACKAGE / "__pycache__" / name
    for home in _homes():
        directory = home / name
        with contextlib.suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
            # First of all: even another rank's probe in the folder would keep the copy out.
            if installed.is_dir() and not directory.exists():
                _adopt(installed, directory)
            directory.mkdir(exist_ok=True)
            check_writable(directory)
            return directory
    raise OSError("no writable folder for compiled code: set NUMBA_CACHE_DIR to one")


def _homes() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield PACKAGE / "__pycache__"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():
        yield user_cache / "qacrp_mpi"
    with contextlib.suppress(OSError, AttributeError):  # Windows has no user ids
        shared = Path(tempfile.gettempdir()) / f"qacrp_mpi-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        status = shared.lstat()
        # Cached code is run, so nobody else may have been able to write it.
        if status.st_uid == os.getuid() and not status.st_mode & 0o022:
            yield shared
    private = tempfile.mkdtemp(prefix="qacrp_mpi-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    yield Path(private)


def _adopt(installed: Path, directory: Path) -> None:
    """Copy aside and rename, so that ranks doing this at once never see half a copy."""
    check_writable(directory.parent)
    with tempfile.TemporaryDirectory(dir=directory.parent) as staging, contextlib.suppress(OSError):
        copy = Path(staging) / "copy"
        for source in installed.rglob("*"):
            if source.is_file():
                target = copy / source.relative_to(installed)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
        copy.rename(directory)


def _build_digest() -> str:
    """numba checks only a kernel's own file for changes, but ours call each other across files."""
    processor = cpu_target.target_context.codegen().magic_tuple()  # as in the key of numba's own cache
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {processor} {PACKAGE}".encode())
    for path in sorted(_kernel_sources()):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _kernel_sources() -> set[Path]:
    """The files that hold compiled code, and those from which these take their constants."""
    sources = set(PACKAGE.glob("compiling/*.py"))
    for part in ("data", "models", "search", "answer"):
        for path in (PACKAGE / part).rglob("*.py"):
            if _COMPILES.search(text := path.read_bytes()):
                modules = (name.decode().replace(".", "/") for name in _IMPORTED.findall(text))
                sources |= {path, *filter(Path.is_file, (PACKAGE / f"{name}.py" for name in modules))}
    return sources
