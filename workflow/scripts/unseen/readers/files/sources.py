"""Files, and the files inside folders and archives.

Archives are read in place and never unpacked, so nothing in one can be written anywhere.
"""

import bz2
import gzip
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import filterfalse
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from unseen.core.errors import InputError
from unseen.core.files import StrPath
from unseen.readers import limits

_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
    NotImplementedError,
)
_DESCRIPTORS = ("datapackage.json", "meta.xml")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xls", ".ods", ".rds", ".rdata", ".rda")
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


@dataclass(frozen=True)
class Source:
    """Bytes that can be read more than once. `name` is for messages."""

    name: str
    opener: Callable[[], AbstractContextManager[Any]]

    @property
    def short_name(self) -> str:
        return PurePath(self.name).name

    @property
    def file_name(self) -> str:
        """The name to match on."""
        return plain_name(self.short_name)

    @contextmanager
    def open(self) -> Iterator[Any]:
        """The content, with any compression undone."""
        with _readable(self.name), self.opener() as stream:
            start = stream.read(8)
            stream.seek(0)
            for mark, undo in _COMPRESSIONS.items():
                if re.match(mark, start):
                    stream = undo(stream)
            yield stream

    def start(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def whole(self, limit: int = limits.METADATA_BYTES) -> bytes:
        """All of a file that must fit in memory, by default a small one that describes others."""
        content = self.start(limit + 1)
        limits.check_size(len(content), limit, "bytes when unpacked", self.name)
        return content


def file_source(path: StrPath) -> Source:
    file = Path(path).expanduser()
    if file.is_dir():
        raise InputError("This is a folder. Give the table inside it.", path)
    if not file.exists():
        raise InputError("There is no such file. Check the path.", path)
    if not file.is_file():
        raise InputError("This is a pipe or a device. Save the table to a file first.", path)
    limits.check_size(file.stat().st_size, limits.FILE_BYTES, "bytes", path)
    return Source(str(path), partial(file.open, "rb"))


def plain_name(name: str) -> str:
    return re.sub(r"\.(gz|bz2|xz)$", "", name.lower())


def files_of(path: Path) -> list[Path] | None:
    """The files of the folder `path`, or of the one that a descriptor lies in. None for any other.

    Tables in its subfolders count only where they can't be a project's own results: beside a
    descriptor, in a folder with no tables of its own, or if BirdNET wrote them.
    """
    folder = path.parent if path.name.lower() in _DESCRIPTORS and path.is_file() else path
    if not folder.is_dir():
        return None
    with _readable(path):
        files = sorted(file for file in folder.iterdir() if file.is_file() and _shown(file.name))
    names = {plain_name(file.name) for file in files}
    is_flat = any(map(is_table, names)) and names.isdisjoint(_DESCRIPTORS)
    for parent, folders, found in os.walk(folder):
        folders[:] = sorted(filter(_shown, folders))
        files += [
            file
            for name in sorted(filter(_shown, found))
            if Path(parent) != folder and is_table(name)
            if (not is_flat or ".birdnet." in name.lower())
            and (file := Path(parent, name)).is_file()
        ]
    return files


def is_table(name: str) -> bool:
    return plain_name(name).endswith(_TABLE_ENDINGS)


def members_of(path: StrPath) -> list[Source] | None:
    """The files in a folder or archive, or None if the path is a single table."""
    folder = Path(path).expanduser()
    if (files := files_of(folder)) is not None:
        limits.check_size(len(files), limits.ARCHIVE_MEMBERS, "files", path)
        return [Source(str(file), partial(file.open, "rb")) for file in files]
    start = file_source(path).start(512)
    with _readable(path):
        if start.startswith(b"PK\x03\x04"):
            return _zip_members(folder, str(path))
        if start[257:262] == b"ustar":
            return _tar_members(folder, str(path))
    return None


@contextmanager
def _readable(name: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"This archive or workbook is damaged ({error}). Save or download it again.", name
        ) from error
    except OSError as error:
        raise InputError(
            f"This can't be read ({error.strerror or error}). Check it and its permissions.", name
        ) from error


def _shown(name: str) -> bool:
    """Whether a file is the user's, and not one that a system or spreadsheet left behind."""
    parts = PurePosixPath(name).parts
    return bool(parts) and "__MACOSX" not in parts and not parts[-1].startswith((".", "~$"))


def _zip_members(path: Path, name: str) -> list[Source] | None:
    # It stays open as long as its members are in use, since each opening reads their whole list.
    archive = zipfile.ZipFile(path)
    if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):
        return None  # A workbook.
    entries = list(filterfalse(zipfile.ZipInfo.is_dir, archive.infolist()))
    limits.check_size(len(entries), limits.ARCHIVE_MEMBERS, "files", name)
    limits.check_size(
        sum(entry.file_size for entry in entries),
        limits.UNPACKED_BYTES,
        "bytes when unpacked",
        name,
    )
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError("This archive has a password. Unpack it and give the folder.", name)
    return [
        Source(f"{name}/{entry.filename}", partial(archive.open, entry))
        for entry in entries
        if _shown(entry.filename)
    ]


def _tar_members(path: Path, name: str) -> list[Source]:
    @contextmanager
    def opener(entry: tarfile.TarInfo) -> Iterator[IO[bytes] | None]:
        with tarfile.open(path) as archive:
            yield archive.extractfile(entry)

    members = []
    unpacked = 0
    with tarfile.open(path) as archive:
        for number, entry in enumerate(archive, 1):
            unpacked += entry.size
            limits.check_size(number, limits.ARCHIVE_MEMBERS, "files", name)
            limits.check_size(unpacked, limits.UNPACKED_BYTES, "bytes when unpacked", name)
            if entry.isfile() and _shown(entry.name):
                members.append(Source(f"{name}/{entry.name}", partial(opener, entry)))
    return members
