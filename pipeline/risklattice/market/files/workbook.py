"""Excel and OpenDocument workbooks."""

import datetime as dt
import functools
import io
import re
import struct
import xml.etree.ElementTree as ET
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from risklattice.errors import InputError
from risklattice.market.files.cells import SPACES, TYPED, Row, Sheet
from risklattice.market.files.sources import Source

_SHEETS = "xl/workbook.xml"
_PARTS = "xl/_rels/workbook.xml.rels"
_XLS_STREAM = re.compile("Workbook\0".encode("utf-16-le") + rb".{46}\x12\x00\x02", re.DOTALL)
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>/]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>(#[ -;=-~]*)</v>'
)


def is_workbook(source: Source) -> bool:
    """Plain archives have been unpacked by now, so one that remains is a workbook."""
    return source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(source: Source) -> list[Sheet]:
    """Return the visible sheets, each with its own name for a stem."""
    import python_calamine as calamine

    try:
        try:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        except calamine.CalamineError:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(_workbook_first(source.data)))
        found = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }
        errors = list(_error_cells(source))
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, ET.ParseError) as error:
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    for name, (row, column), code in errors:
        if row < len(found.get(name, ())) and column < len(found[name][row]):
            found[name][row][column] = code
    return [
        Sheet(f"{source.name}, sheet '{name}'", name, functools.partial(_rows, values))
        for name, values in found.items()
    ]


def _workbook_first(data: bytes) -> bytes:
    """Make the workbook the only stream that an xls file lists.

    Some vendors list the streams out of the order that the container demands, and calamine then refuses all.
    """
    if data.startswith(b"PK") or len(data) < 512:
        return data
    shift, sector = struct.unpack_from("<H16xI", data, 30)
    root = (sector + 1) << min(shift, 12)
    found = [match.start() for match in _XLS_STREAM.finditer(data) if match.start() % 128 == 0]
    if len(found) != 1 or root + 256 > len(data):
        return data
    patched, entry = bytearray(data), data[found[0] : found[0] + 128]
    # An entry has its left and right siblings from byte 68, and its child at byte 76.
    patched[found[0] : found[0] + 128] = bytes(68) + b"\xff" * 12 + bytes(48)
    patched[root + 128 : root + 256] = entry[:68] + b"\xff" * 12 + entry[80:]
    patched[root + 76 : root + 80] = struct.pack("<I", 1)
    return bytes(patched)


def _error_cells(source: Source) -> Iterator[tuple[str, tuple[int, int], str]]:
    """Yield the sheet, place and code of each cell such as #DIV/0!, which calamine gives as empty."""
    if not source.data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if not {_SHEETS, _PARTS} <= set(archive.namelist()):
            return
        parts = {link.get("Id"): link.get("Target", "") for link in ET.fromstring(archive.read(_PARTS))}
        for sheet in ET.fromstring(archive.read(_SHEETS)).iterfind(".//{*}sheet"):
            part = next((parts.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
            part = part[1:] if part.startswith("/") else f"xl/{part}"
            if part not in archive.namelist() or b' t="e"' not in (content := archive.read(part)):
                continue
            for letters, row, code in _ERROR_CELL.findall(content):
                column = functools.reduce(lambda number, letter: 26 * number + letter - ord("@"), letters, 0)
                yield sheet.get("name", ""), (int(row) - 1, column - 1), code.decode()


def _rows(values: list[list[Any]]) -> Iterator[Row]:
    for line, row in enumerate(values, 1):
        cells = [_text(value) for value in row]
        if "".join(cells).strip(SPACES):
            yield line, cells


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + TYPED if "." in text and "e" not in text else text
    return value.isoformat() if isinstance(value, dt.date | dt.time) else str(value)
