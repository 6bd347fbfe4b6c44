"""Going through many files: every fault is noted, and a file of a series that is not wanted stays unread."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from risklattice.errors import InputError, LimitError
from risklattice.execution.progress import track
from risklattice.market.files import names, sources
from risklattice.market.files.faults import Faults
from risklattice.market.files.formats import dated_tables
from risklattice.market.files.reading import ONE_SERIES, SERIES, Reading
from risklattice.market.files.request import Identity, Request
from risklattice.market.files.series import Quotes, read_series

_PEEK_BYTES = 1024


@dataclass
class Found:
    readings: list[Reading]
    quotes: list[Quotes] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    lone_headers: dict[bytes, tuple[bytes, int] | None] = field(default_factory=dict)
    """Headers under which a file held only its namesake, with the separator and place of any ticker."""


def read_files(files: Sequence[Path], request: Request, readings: list[Reading]) -> Found:
    found = _read_all(files, request, readings)
    if request.passed_over & {quotes.identity for quotes in found.quotes}:
        # A later file showed that a security under another ticker in an earlier one is wanted.
        request.faults = Faults()
        readings.clear()
        found = _read_all(files, request, readings)
    return found


def _read_all(files: Sequence[Path], request: Request, readings: list[Reading]) -> Found:
    found = Found(readings)
    for file in track(files, "Reading files", len(files)):
        if found.lone_headers and _is_unwanted(
            sources.stem_of(file.name), *sources.ends(file, _PEEK_BYTES), found, request
        ):
            continue
        try:
            for source in sources.open_files([file], found.hashes):
                data = source.data
                if not _is_unwanted(source.stem, data[:_PEEK_BYTES], data[-_PEEK_BYTES:], found, request):
                    _read(source, found, request)
        except LimitError:
            raise
        except InputError as error:
            request.faults.add_refusal(error, str(file))
    return found


def _read(source: sources.Source, found: Found, request: Request) -> None:
    if not source.data or source.data.isspace():
        if not request.keys or names.ticker_key(names.from_stem(source.stem)) in request.keys:
            found.empty.append(source.name)
        return
    try:
        for table in dated_tables(source, request):
            if not len(table.block.lines):
                found.empty.append(table.block.name)
                continue
            before = len(request.seen)
            quotes = read_series(table, request, found.readings)
            reading = found.readings[-1]
            if request.keys and table.block.separator and len(request.seen) == before + 1:
                _learn(source, table.block.separator, reading, next(reversed(request.seen)), found)
            if quotes:
                found.quotes += quotes
                found.notes += table.block.notes
            if not quotes or table.clean:
                found.readings.pop()
    except LimitError:
        raise
    except InputError as error:
        request.faults.add_refusal(error, source.name)


def _learn(source: sources.Source, separator: str, reading: Reading, series: Identity, found: Found) -> None:
    header = source.data[:_PEEK_BYTES].partition(b"\n")[0]
    is_header = [
        cell.strip(' "\r\ufeff') for cell in header.decode(errors="replace").split(separator)
    ] == list(reading.headings)
    if is_header and not series.scheme and _same(series.code, names.from_stem(source.stem)):
        columns = [column for column, role in reading.used.items() if role == SERIES]
        if reading.layout == ONE_SERIES or len(columns) == 1:
            found.lone_headers[header] = (separator.encode(), columns[0]) if columns else None


def _same(ticker: str, other: str) -> bool:
    return names.ticker_key(ticker) == names.ticker_key(other)


def _is_unwanted(stem: str, start: bytes, end: bytes, found: Found, request: Request) -> bool:
    """Whether a file is laid out as one that held only its namesake, and its own name is not wanted."""
    header, _, body = start.partition(b"\n")
    name = names.from_stem(stem)
    if header not in found.lone_headers or names.ticker_key(name) in request.keys:
        return False
    if place := found.lone_headers[header]:
        separator, column = place
        for line in (body.partition(b"\n")[0], end.rstrip().rpartition(b"\n")[2]):
            cells = line.split(separator)
            if column >= len(cells) or not _same(cells[column].strip(b' "\r').decode(errors="replace"), name):
                return False
    request.seen.setdefault(Identity(name), {})
    return True
