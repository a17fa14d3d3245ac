"""Unpack zip and gzip files in memory. No name from an archive ever becomes a path on disk."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import IO

from engine.areas.files.counting import CHUNK, TEXT_TABLE_SUFFIXES, TableCounter
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File, map_files, suffix_of
from engine.areas.wording import quoted
from engine.errors import InputError

_ENTRY_MARK = b"PK\x01\x02"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError)
# Python bounds what it inflates at a time for these methods only.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# Zips that are one document.
_DOCUMENTS = (".xlsx", ".xlsm", ".ods", ".docx", ".pptx", ".odt", ".qgz")


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_zip(file: File) -> zipfile.ZipFile:
    # Parsing the directory costs memory for each entry, so count the entries first.
    enforce("entries", file.data.count(_ENTRY_MARK), quoted(file.name))
    try:
        return zipfile.ZipFile(io.BytesIO(file.data))
    except (*_DAMAGE, NotImplementedError):
        raise _damaged(file) from None


def is_project(file: File) -> bool:
    """Whether it is a saved project, whatever it is called. Some mail programs rename those to .zip."""
    try:
        with open_zip(file) as archive, archive.open("project.json") as manifest:
            is_bounded = archive.getinfo("project.json").compress_type in _METHODS
            return is_bounded and b'"regionflow project"' in manifest.read(200)
    except (*_DAMAGE, InputError, KeyError, RuntimeError):
        return False


def is_gzip(data: bytes) -> bool:
    return data.startswith(b"\x1f\x8b")


def gunzip(file: File, unpacked: int = 0) -> File:
    """What a gzip file holds, named without the .gz. `unpacked` bytes count toward the limit already."""
    name = re.sub(r"(?i)(?<=.)\.gz(ip)?$", "", file.name)
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(file.data)) as stream:
            return File(name, _inflate(stream, name, file, unpacked))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{quoted(file.name)} is damaged or cut short. Download it again.") from None


def unpack(files: Sequence[File], choose: Callable[[list[str]], list[str]] = map_files) -> list[File]:
    """The files, with each archive replaced by what it holds. Their names keep their folders.

    `choose` picks the names worth unpacking from those in a zip.
    """
    entries = size = 0

    def contents(file: File, depth: int, folder: str) -> Iterator[File]:
        nonlocal entries, size
        if is_gzip(file.data):
            enforce("nesting", depth, quoted(file.name))
            inner = gunzip(file, size)
            size += len(inner.data)
            yield from contents(inner, depth + 1, folder)
            return
        if not is_zip(file.data) or suffix_of(file.name) in _DOCUMENTS:
            yield file
            return
        enforce("nesting", depth, quoted(file.name))
        if is_project(file):
            raise InputError(
                f"{quoted(file.name)} is a regionflow project, and not a map or a table. Open it in the "
                "dashboard, or with read_project in Python."
            )
        with open_zip(file) as archive:
            names = [_name_of(entry) for entry in archive.infolist()]
            chosen = set(choose(names))
            members = [entry for entry in archive.infolist() if _name_of(entry) in chosen]
            entries += len(names)
            size += sum(entry.file_size for entry in members)
            enforce("entries", entries, quoted(file.name))
            enforce("unpacked_bytes", size, quoted(file.name))
            for entry in members:
                inner = File(folder + _name_of(entry), _extract(archive, entry, file))
                yield from contents(inner, depth + 1, inner.name + "/")

    several = sum(is_zip(file.data) for file in files) > 1
    return [inner for file in files for inner in contents(file, 1, f"{file.name}/" if several else "")]


def names_in(files: Sequence[File]) -> list[str]:
    """The names of the zips among the files, and of all that lies in them."""
    names = []
    for file in files:
        if is_zip(file.data) and suffix_of(file.name) not in _DOCUMENTS:
            with open_zip(file) as archive:
                names += [file.name, *map(_name_of, archive.infolist())]
    return names


def _name_of(entry: zipfile.ZipInfo) -> str:
    name = entry.filename.replace("\\", "/")
    try:
        # A Mac writes UTF-8 names without saying so.
        return name.encode("cp437").decode()
    except UnicodeError:
        return name


def _extract(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, file: File) -> bytes:
    if entry.flag_bits & 1:
        raise InputError(f"{quoted(file.name)} is locked with a password. Zip the map again without one.")
    if entry.compress_type not in _METHODS:
        raise InputError(
            f"{quoted(file.name)} uses an unusual kind of compression. Unpack it, and give the map's files."
        )
    try:
        with archive.open(entry) as stream:
            return _inflate(stream, _name_of(entry), file)
    except InputError:
        raise
    except (*_DAMAGE, NotImplementedError):
        raise _damaged(file) from None


def _inflate(stream: IO[bytes] | gzip.GzipFile, name: str, archive: File, unpacked: int = 0) -> bytes:
    """In chunks, since the size that an archive states cannot be trusted."""
    content = io.BytesIO()
    counter = TableCounter(name) if suffix_of(name) in TEXT_TABLE_SUFFIXES else None
    while chunk := stream.read(CHUNK):
        enforce("unpacked_bytes", unpacked + content.tell() + len(chunk), quoted(archive.name))
        if counter:
            counter.add(chunk)
        content.write(chunk)
    return content.getvalue()


def _damaged(file: File) -> InputError:
    return InputError(f"The zip {quoted(file.name)} is damaged or cut short. Download or zip it again.")
