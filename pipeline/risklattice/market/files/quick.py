"""Arrow's reading of a regular text table. It gives the cells that `cells.gather` would, but faster."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from risklattice.market.files.cells import SPACES, Block, Sheet

CHUNK_BYTES = 2**23


def _body(sheet: Sheet, header_end: int) -> tuple[int, int] | None:
    """Return where the rows below the header lie, or None if Python's reader could split them otherwise."""
    data, start = sheet.data, 0
    if not data or sheet.separator == " " or (b'"' in data and b' "' in data and _spaced_quote(sheet)):
        return None
    for _ in range(header_end):
        start = data.find(b"\n", start) + 1 or len(data)
    stop = len(data) - len(data[-64:]) + len(data[-64:].rstrip(b"\r\n"))
    return (
        (start, stop)
        if start < stop and data.count(b"\r", 0, start) == data.count(b"\r\n", 0, start)
        else None
    )


def _spaced_quote(sheet: Sheet) -> bool:
    """Python's reader skips spaces before a quotation mark, and Arrow's does not."""
    return any(
        f"{before} {after}".encode() in sheet.data for before in (sheet.separator, "\n") for after in '" '
    )


def _read(sheet: Sheet, body: tuple[int, int], width: int, only: Sequence[int] = ()) -> pa.Table | None:
    names, large = list(map(str, range(width))), body[1] - body[0] > 2 * CHUNK_BYTES
    try:
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(sheet.data)[slice(*body)]),
            csv.ReadOptions(column_names=names, block_size=CHUNK_BYTES, use_threads=large),
            csv.ParseOptions(delimiter=sheet.separator),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.large_string()),
                include_columns=list(map(str, only)),
            ),
        )
    except pa.ArrowInvalid:
        return None


def block(sheet: Sheet, headings: Sequence[str], header_end: int) -> Block | None:
    """Return the cells if every line below the header is one full row, or else None."""
    data, body = sheet.data, _body(sheet, header_end)
    if not body or (table := _read(sheet, body, len(headings))) is None:
        return None
    if table.num_rows != np.count_nonzero(np.frombuffer(data, np.uint8)[slice(*body)] == ord("\n")) + 1:
        return None
    blanks = (blank for blank in b' \t\x00\x1a"' if blank != ord(sheet.separator))
    padded = not data.isascii() or any(data.find(blank, *body) >= 0 for blank in blanks)
    columns = table.columns
    del table
    for place, chunks in enumerate(columns):
        cells = chunks.combine_chunks() if chunks.num_chunks != 1 else chunks.chunk(0)
        columns[place] = pc.utf8_trim(cells, SPACES) if padded else cells
    lines = np.arange(len(columns[0])) + header_end + 1
    return Block(sheet.name, sheet.stem, headings, columns, lines, sheet.separator, sheet.guessed_encoding)


def distinct_cells(sheet: Sheet, width: int, header_end: int, column: int) -> Iterator[list[str]]:
    """Yield the distinct cells of one column, a chunk of the file at a time, as far as Arrow can read it."""
    start, end = _body(sheet, header_end) or (0, 0)
    while start < end:
        stop = sheet.data.find(b"\n", start + CHUNK_BYTES, end) + 1 or end
        if (table := _read(sheet, (start, stop), width, [column])) is not None:
            yield pc.unique(table.column(0)).to_pylist()
        start = stop
