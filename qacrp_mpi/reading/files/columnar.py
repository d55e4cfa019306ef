"""Parquet and Feather files, read by the column. Sizes are checked before anything is unpacked."""

import base64
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.limits import check_size, check_unpacked
from qacrp_mpi.reading.messages import Unreadable

_CELL_BYTES = 8
_FRAME_MARKS = (0x184D2204, 0xFD2FB528)  # with which LZ4 and zstd start


class ColumnarFile:
    def __init__(self, data: bytes) -> None:
        self._data, is_parquet = data, data.startswith(b"PAR1")
        self._format = "Parquet file" if is_parquet else "Arrow file"
        self.kind = "a Parquet table" if is_parquet else "an Arrow table"
        self._batches = self._parquet_batches if is_parquet else self._arrow_batches
        with refusing_damage(self._format):
            self.schema, self.num_rows = self._open_parquet() if is_parquet else self._open_arrow()
        check_size(edges=self.num_rows)
        if not self.num_rows:
            raise Unreadable("has no rows")

    def read(self, names: Collection[str], rows: int | None = None) -> Any:
        """These columns as a table: at least its first `rows`, or else all."""
        batches, size, height = [], 0, 0
        with refusing_damage(self._format):
            for batch in self._batches(dict.fromkeys(names), rows) if names else ():
                size += max(batch.nbytes, _CELL_BYTES * sum(map(_cells, batch.columns)))
                check_unpacked(size, len(self._data))
                batch.validate(full=True)  # pyarrow's kernels trust the offsets
                batches.append(batch)
                if rows and (height := height + len(batch)) >= rows:
                    break
            return pa.Table.from_batches(batches, None if names else pa.schema([]))

    def _open_parquet(self) -> tuple[Any, int]:
        import pyarrow.parquet

        about = pyarrow.parquet.read_metadata(pa.BufferReader(self._data))
        # Kept as dictionaries, a long text takes its room once however many rows repeat it.
        texts = [leaf.path for leaf in about.schema if leaf.physical_type == "BYTE_ARRAY"]
        self._file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(self._data), metadata=about, read_dictionary=texts
        )
        schema = about.schema.to_arrow_schema()
        if written := (about.metadata or {}).get(b"ARROW:schema"):  # only this knows categories of numbers
            schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(written)))
        return schema, about.num_rows

    def _parquet_batches(self, names: Collection[str], rows: int | None) -> Iterator[Any]:
        file, size = self._file, 0
        leaves = [at for at, path in enumerate(file.reader.column_paths) if path[0] in names]
        for group in range(file.num_row_groups):
            about = file.metadata.row_group(group)
            for at in leaves:
                chunk, width = about.column(at), file.schema.column(at).length
                size += max(chunk.total_uncompressed_size, chunk.num_values * max(width, _CELL_BYTES))
            check_unpacked(size, len(self._data))
            yield from file.iter_batches(
                rows or max(1, about.num_rows), [group], list(names), use_threads=False
            )

    def _open_arrow(self) -> tuple[Any, int]:
        # pyarrow does not tell a buffer's unpacked size, but it stands in the word before the packed bytes.
        words = np.frombuffer(self._data, dtype="<i8", count=len(self._data) // 8)
        sizes = words[:-1][np.isin(words[1:].view("<u4")[::2], _FRAME_MARKS, kind="sort")]
        check_unpacked(int(sizes[(sizes > 0) & (sizes < 1 << 40)].sum()), len(self._data))
        self.schema = pa.ipc.open_file(pa.BufferReader(self._data)).schema
        return self.schema, sum(map(len, self._arrow_batches(self.schema.names[:1], None)))

    def _arrow_batches(self, names: Collection[str], _: int | None) -> Iterator[Any]:
        fields = [at for at, name in enumerate(self.schema.names) if name in names]
        options = pa.ipc.IpcReadOptions(use_threads=False, included_fields=fields)
        file = pa.ipc.open_file(pa.BufferReader(self._data), options=options)
        return map(file.get_batch, range(file.num_record_batches))


def _cells(array: Any) -> int:
    """With those inside lists, which may take no room at all until they are converted."""
    return len(array) + (_cells(array.values) if hasattr(array, "values") else 0)
