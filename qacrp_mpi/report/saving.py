"""Where a page may be written."""

import os
from pathlib import Path

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import printable
from qacrp_mpi.storage.directory import REPORT

_SIGNATURE = b'<meta name="generator" content="qacrp report">'  # near the top of page.html


def page_path(given: str | os.PathLike[str], *, overwrite: bool) -> Path:
    """The file to write, which for a folder is its report.html. Only a report is replaced unasked."""
    path = Path(given).expanduser()
    if path.is_dir():
        path /= REPORT
    if not path.parent.is_dir():
        raise InputError(printable(f"cannot write {path}: there is no folder {path.parent}"))
    if path.exists() and not path.is_file():
        raise InputError(printable(f"cannot write {path}: it is not a plain file"))
    if path.exists() and not overwrite and not _is_report_or_empty(path):
        raise InputError(printable(f"{path} exists and is no report: give another path, or overwrite=True"))
    return path


def _is_report_or_empty(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            top = file.read(500)
    except OSError:
        return False
    return not top or _SIGNATURE in top
