"""The Parquet tables and inputs of a run folder."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from risklattice.errors import InputError, InternalError
from risklattice.framework.arrow import conform
from risklattice.framework.columns import Table
from risklattice.framework.study import LazyTables


class TableWriter(ExitStack):
    """Writes declared tables into a folder, whole or in parts, and closes them on leaving the block."""

    def __init__(self, folder: Path, tables: Sequence[Table], about: Mapping[str, Any]) -> None:
        super().__init__()
        self._folder, self._declared = folder, {table.name: table for table in tables}
        self._metadata = {"risklattice": json.dumps(about), "estimator": about["estimator"]}
        self._writers: dict[str, pq.ParquetWriter] = {}

    def append(self, name: str, rows: pd.DataFrame | pa.Table) -> None:
        if name not in self._declared:
            raise InternalError(f"The table {name} is not declared.")
        table = self._declared[name]
        rows = conform(rows, table, coded=True)
        if name not in self._writers:
            # A dictionary pays for repeated values only.
            repeated = [
                column.name for column in table.columns if column.kind != "number" or column in table.keys
            ]
            # Ranges let a reader skip rows. Those of coded text are slow to find, and help only for the keys
            # that the rows are in order of.
            coded = [field.name for field in rows.schema if pa.types.is_dictionary(field.type)]
            ranged = [name for name in rows.column_names if name not in coded[2:]]
            # Without Arrow's own schema in the file, text reads back as text, however it was handed over.
            path = self._folder / f"{name}.parquet"
            writer = pq.ParquetWriter(
                path,
                rows.schema,
                use_dictionary=repeated,
                store_schema=False,
                write_statistics=ranged,
                write_batch_size=2**14,
            )
            writer.add_key_value_metadata(self._metadata)
            self._writers[name] = self.enter_context(writer)
        self._writers[name].write_table(rows)

    def written(self) -> list[str]:
        return [name for name in self._declared if name in self._writers]


def write_input(frame: pd.DataFrame, path: Path) -> None:
    """Store an input. The metadata tells the file reader that it is wide and clean."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    if isinstance(frame.index, pd.DatetimeIndex):
        table = table.add_column(0, "date", pa.array(frame.index, pa.timestamp("us")))
    pq.write_table(table.replace_schema_metadata({"risklattice.input": "1"}), path, use_dictionary=False)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} is missing or damaged: {error}") from error


class Stored(LazyTables):
    """The Parquet files of a folder by name. Each is checked and read when it is first asked for."""

    def __init__(
        self,
        folder: Path,
        names: Sequence[str],
        dated: Sequence[str] = (),
        check: Callable[[Path], None] | None = None,
    ) -> None:
        super().__init__({name: partial(self._read, name, name in dated) for name in names})
        self._folder = folder
        self._check = check

    def path(self, name: str) -> Path:
        """Return a file to read. One that is cut short is an error."""
        path = self._folder / f"{name}.parquet"
        with _naming(path):
            pq.read_metadata(path)
            if self._check:
                self._check(path)
        return path

    def rows(self, name: str) -> int:
        return int(pq.read_metadata(self.path(name)).num_rows)

    def _read(self, name: str, dated: bool) -> pd.DataFrame:
        path = self.path(name)
        with _naming(path), pq.ParquetFile(path) as file:
            frame = file.read().to_pandas()
        # A file that a user has saved again through pandas may bring its index along.
        if not dated or isinstance(frame.index, pd.DatetimeIndex):
            return frame
        return frame.iloc[:, 1:].set_index(pd.DatetimeIndex(frame.iloc[:, 0], name="date"))
