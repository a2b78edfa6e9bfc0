"""What a job depends on, beside the outputs of other jobs: a survey's files, and the library."""

import hashlib
from collections.abc import Collection, Iterable
from pathlib import Path

from unseen.core.errors import InputError
from unseen.core.files import StrPath
from unseen.readers.files.sources import files_of

_MOST_BYTES_HASHED = 10**7


def files_in(path: str) -> list[str]:
    """The file at `path`, or those of the folder that it stands for. Empty if there is none."""
    try:
        found = files_of(Path(path))
    except InputError:  # The survey's own job reports this, and the others go on.
        found = []
    return [str(file) for file in ([Path(path)] if found is None else found) if file.is_file()]


def fingerprint(files: Iterable[StrPath], how_read: str = "") -> str:
    """A text that changes with `files` or with `how_read`, even when an older copy is put back.

    Snakemake itself notices only files that are newer than the results.
    """
    hashed = hashlib.sha256(how_read.encode())
    for file in map(Path, files):
        status = file.stat()
        try:
            content = file.read_bytes() if status.st_size <= _MOST_BYTES_HASHED else None
        except OSError:  # The survey's own job reports this, and the others go on.
            content = None
        stamp = f"{status.st_size} {status.st_mtime_ns}".encode()
        hashed.update(stamp if content is None else content)
    return hashed.hexdigest()[:16]


def code_fingerprint(package: Path, without: Collection[str] = ()) -> str:
    """The fingerprint of a package's code and templates, less the subfolders that are named."""
    return fingerprint(
        file
        for file in sorted(package.rglob("*"))
        if file.suffix in (".py", ".html", ".css", ".js")
        and file.relative_to(package).parts[0] not in without
    )
