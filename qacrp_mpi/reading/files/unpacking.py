"""From a path to the bytes that it stands for, compressed or not."""

import io
import re
import select
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.limits import MAX_FILE_BYTES, check_unpacked
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of

if TYPE_CHECKING:
    from zipfile import ZipFile

_PIECE_BYTES = 4 << 20
_SPELL_MS = 100
_MOST_WRAPPERS = 3
_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
_CLUTTER = re.compile(r"/$|^__MACOSX/|\.DS_Store$")
_BUNDLE_MEMBERS = {
    role: re.compile(rf"(?i)(?<![a-z])(?:{words})\]?\.[ct]sv$")
    for role, words in {"edges": "edges|links", "nodes": "nodes|vertices", "gprops": "gprops"}.items()
}
_FOREIGN = {
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]": "an archive of files; unpack it first",
    rb"\xe2\x9b\xbe gt": "in graph-tool's binary format; save it as GraphML",
    rb"\x93NUMPY": "a NumPy .npy array; save it with scipy.sparse.save_npz or numpy.savetxt",
    rb"<stata_dta>|[f-s][\x01\x02]\x01\0": "a Stata file; save it as CSV, or load it with pandas.read_stata",
    rb"\$FL[23]@": "an SPSS file; save it as CSV, or load it with pandas.read_spss",
    rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}": "a SAS file; save it as CSV, or load it with pandas.read_sas",
    rb"(?:RDX[23]\n)?X\n\0\0\0": "R's own data; save it with write.csv",
    rb"\x89HDF": "HDF5, which is read only as an .h5ad file that is neither packed nor piped",
    rb"%PDF-|MATLAB \d|SQLite format": "in a binary format that is not supported; save it as CSV",
}


class _WakefulFile(io.FileIO):
    """Waits in short spells: Python would not notice a signal that came just before a read that blocks."""

    def readinto(self, buffer: Any) -> int | None:
        readable = select.poll()
        readable.register(self, select.POLLIN)
        while not readable.poll(_SPELL_MS):
            pass
        return super().readinto(buffer)


def load_bytes(path: str) -> bytes:
    """The file's content with its compression taken off. The file is read once, so it may be a pipe."""
    try:
        with io.BufferedReader(_WakefulFile(path)) as file:
            data = _drain(file, None)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise Unreadable(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    packed = len(data)
    for _ in range(_MOST_WRAPPERS):
        with refusing_damage("compressed file"):
            stream = _unwrapped(data)
            if stream is None:
                break
            data = _drain(stream, packed)
    for signature, description in _FOREIGN.items():
        if re.match(signature, data):
            raise Unreadable(f"is {description}")
    return data


def zip_kind(data: bytes) -> str | None:
    """Which of the formats that are zip archives this is: "xlsx", "npz", "bundle", or None."""
    if not data.startswith(b"PK\3\4"):
        return None
    with refusing_damage("zip archive"):
        names = open_zip(data).namelist()
    if "[Content_Types].xml" in names:
        return "xlsx"
    if any(name.endswith(".npy") for name in names):
        return "npz"
    return "bundle" if {"edges", "nodes"} <= bundle_members(names).keys() else None


def bundle_members(names: list[str]) -> dict[str, str]:
    """The one table of "edges", of "nodes" and of "gprops" among a zip's files, where there is just one."""
    names = [name for name in names if not _CLUTTER.search(name)]
    found = {role: list(filter(pattern.search, names)) for role, pattern in _BUNDLE_MEMBERS.items()}
    return {role: members[0] for role, members in found.items() if len(members) == 1}


def open_zip(data: bytes) -> "ZipFile":
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
    return archive


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """Around calls into libraries, which raise every sort of exception on damaged bytes."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except MemoryError:
        raise Unreadable(f"takes more memory than is free when it is read as a {kind}") from None
    except Exception as error:
        raise Unreadable(f"is not a whole, valid {kind}: {quoted(error)}") from None


def _unwrapped(data: bytes) -> Any:
    """A stream of what `data` compresses, or None if it is not compressed."""
    if data.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.open(io.BytesIO(data))
    if _BZIP2.match(data):
        import bz2

        return bz2.open(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ\0"):
        import lzma

        return lzma.open(io.BytesIO(data))
    if data.startswith(b"PK\3\4") and not zip_kind(data):
        archive = open_zip(data)
        names = [name for name in archive.namelist() if not _CLUTTER.search(name)]
        if "content.xml" in names:
            raise Unreadable("is an OpenDocument file; save it as .xlsx or CSV")
        if len(names) != 1:
            raise Unreadable(f"is an archive of several files ({some_of(names)}); unpack it first")
        return archive.open(names[0])
    return None


def _drain(stream: Any, packed: int | None) -> bytes:
    whole = io.BytesIO()
    while piece := stream.read(_PIECE_BYTES):
        whole.write(piece)
        if packed is not None:
            check_unpacked(whole.tell(), packed)
        elif whole.tell() > MAX_FILE_BYTES:
            raise Unreadable(f"is larger than the limit of {MAX_FILE_BYTES:,} bytes")
        elif whole.tell() == _PIECE_BYTES and not piece.strip(b"\0"):
            break  # a device or a sparse file; there is enough to refuse it by
    return whole.getvalue()
