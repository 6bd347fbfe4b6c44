"""From paths, folders, globs and archives to the bytes of each file."""

import bz2
import glob
import gzip
import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from risklattice import limits
from risklattice.errors import InputError, listing, suggestion

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_COPIES = (".feather", ".arrow", ".dta")
_SUFFIXES = (*_TABLES, *_COPIES, ".parquet", ".pq", ".gz", ".bz2", ".xz", ".zip")
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_DEEPEST_ARCHIVE = 3
_CHUNK_BYTES = 2**24


@dataclass(frozen=True)
class Source:
    """One unpacked file. `name` is for messages, and `stem` names a series that has no other name."""

    name: str
    stem: str
    data: bytes


def find_files(paths: Sequence[Path]) -> list[Path]:
    """Return the files that the paths stand for, each once, in a fixed order."""
    if not paths:
        raise InputError("No file was given.")
    found: dict[object, Path] = {}
    for path in paths:
        try:
            for file in _expand(Path(path).expanduser()):
                status = file.stat()
                limits.check_size(str(file), file_bytes=status.st_size)
                # Some network drives give every file the number 0.
                found.setdefault((status.st_dev, status.st_ino) if status.st_ino else file.resolve(), file)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    return list(found.values())


def _expand(path: Path) -> list[Path]:
    if path.is_dir():
        files = _tables_among(path.iterdir()) or _tables_among(
            file for file in path.rglob("*") if _is_table(file.relative_to(path))
        )
        if not files:
            raise InputError(f"The folder {path} holds no CSV, text, Excel or Parquet file.")
        return files
    if path.exists():
        return [path]
    if any(sign in str(path) for sign in "*?["):
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207 (may be absolute)
        files = _tables_among(matches) or [match for match in matches if match.is_file()]
        files = files or [file for match in matches if match.is_dir() for file in _expand(match)]
        if not files:
            raise InputError(f"No file matches {path}.")
        return files
    beside = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    raise InputError(f"{path} does not exist.{suggestion(path.name, beside)}")


def _tables_among(files: Iterable[Path]) -> list[Path]:
    tables = sorted((file for file in files if _is_table(PurePath(file.name)) and file.is_file()), key=_parts)
    # A Stata or Feather file beside its namesake is a working copy of it.
    originals = {(file.parts[:-1], file.stem) for file in tables if file.suffix not in _COPIES}
    return [
        file for file in tables if file.suffix not in _COPIES or (file.parts[:-1], file.stem) not in originals
    ]


def _parts(file: Path) -> tuple[str, ...]:
    return file.parts


def _is_table(path: PurePath) -> bool:
    """Tell data from what Excel, macOS and authors leave beside it."""
    return (
        path.suffix.lower() in _SUFFIXES
        and path.stem.lower() not in ("readme", "license", "licence")
        and not any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)
    )


def open_files(files: Sequence[Path], hashes: dict[str, str]) -> Iterator[Source]:
    """Yield the content of each file, one at a time, and note its SHA-256 in `hashes`."""
    for file in files:
        try:
            with file.open("rb") as stream:
                data = _read_within_limit(stream, str(file))
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}.") from None
        hashes[str(file)] = hashlib.sha256(data).hexdigest()
        yield from _unpack(Source(str(file), stem_of(file.name), data), 0)


def ends(file: Path, size: int) -> tuple[bytes, bytes]:
    """Return a file's first and last bytes, or none if it cannot be read."""
    try:
        with file.open("rb", buffering=0) as stream:
            start = stream.read(size)
            stream.seek(max(stream.seek(0, io.SEEK_END) - size, 0))
            return start, stream.read(size)
    except OSError:
        return b"", b""


def describe(files: Sequence[Path]) -> str:
    return listing((file.name for file in files), most=3)


def stem_of(name: str) -> str:
    path = PurePath(name)
    while path.suffix.lower() in (*_SUFFIXES, ".json"):
        path = PurePath(path.stem)
    return path.name


def _read_within_limit(stream: Any, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        limits.check_size(name, file_bytes=content.tell())
    return content.getvalue()


def _unpack(source: Source, depth: int) -> Iterator[Source]:
    """Go by content, not by suffix: browsers unpack files without renaming them."""
    if depth > _DEEPEST_ARCHIVE:
        raise InputError(f"{source.name} is an archive within archives. Unpack it first.")
    opener = next((opener for magic, opener in _STREAMS.items() if source.data.startswith(magic)), None)
    try:
        if opener:
            data = _read_within_limit(opener(io.BytesIO(source.data)), f"{source.name}, unpacked,")
            yield from _unpack(Source(source.name, source.stem, data), depth + 1)
        elif source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from _unzip(source, depth)
        else:
            yield source
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError) as error:
        raise InputError(f"{source.name} cannot be unpacked ({error}). Download or save it again.") from None


def _unzip(source: Source, depth: int) -> Iterator[Source]:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        limits.check_size(f"{source.name}, unpacked,", file_bytes=sum(member.file_size for member in members))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            yield source
            return
        if len(members) != 1:
            members = [member for member in members if _is_table(PurePath(member.filename))]
        if not members:
            raise InputError(f"The archive {source.name} holds no CSV, text, Excel or Parquet file.")
        for member in sorted(members, key=lambda member: member.filename):
            name = f"{source.name}/{member.filename}"
            if member.flag_bits & 1:
                raise InputError(f"{name} is protected by a password. Unpack it first.")
            yield from _unpack(Source(name, stem_of(member.filename), archive.read(member)), depth + 1)
