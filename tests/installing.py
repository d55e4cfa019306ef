"""What the tests that install the package afresh have in common."""

import ast
import shutil
import sys

from tests.processes import ROOT, run

INSTALL_PATIENCE = 1500  # seconds
_WAYS_TO_THE_INDEX = ("index-url", "extra-index-url", "cert", "proxy", "trusted-host")


def copy_checkout(destination):
    """What a new clone has of the product: no environment, and nothing compiled."""
    destination.mkdir()
    for name in ("qacrp_mpi", "launch"):
        shutil.copytree(ROOT / name, destination / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md", "Dockerfile", ".dockerignore"):
        shutil.copy(ROOT / name, destination)
    return destination


def pip_settings():
    """How this machine's pip reaches its index, for a pip that cannot see this machine's files."""
    listing = run(sys.executable, "-m", "pip", "config", "list").expect(0).out
    settings = {}
    for line in sorted(listing.splitlines(), key=lambda line: line.startswith(":env:")):
        key, _, value = line.partition("=")
        if (name := key.rpartition(".")[2]) in _WAYS_TO_THE_INDEX and ast.literal_eval(value):
            settings[name] = ast.literal_eval(value)
    return settings


def new_user(home):
    """The variables of someone with an empty HOME, and none of this test run's settings."""
    home.mkdir()
    variables = {f"PIP_{name.upper().replace('-', '_')}": value for name, value in pip_settings().items()}
    downloads = run(sys.executable, "-m", "pip", "cache", "dir").out.strip()
    unset = ("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "QACRP_VENV", "QACRP_RANKS", "VIRTUAL_ENV")
    unset += ("OMPI_MCA_pml", "OMPI_MCA_btl", "PYTHONDONTWRITEBYTECODE")
    # Python compiles the few modules that are used, which is quicker than pip compiling them all.
    variables |= {"HOME": home, "PIP_CACHE_DIR": downloads or None, "PIP_COMPILE": "false"}
    return variables | dict.fromkeys(unset)
