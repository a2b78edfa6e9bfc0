"""A text file's encoding, checksum and size."""

import hashlib
import re
from typing import NamedTuple

import chardet

from unseen.core.errors import InputError
from unseen.readers import limits
from unseen.readers.columns.headings import words
from unseen.readers.files.sources import Source

# Unicode, and one Windows code page for each script. Given a second Latin one, even cp1250, chardet
# mistakes up to a quarter of small Western files.
_ENCODINGS = words(
    "utf-8 utf-8-sig utf-16 utf-16-le utf-32 cp1251 cp1252 cp1253 cp1255 cp1256 cp874 cp932 cp949 "
    "gb18030"
)
# These show in the bytes, so one code page can be given for all the files of a survey.
_EVIDENT = words("utf-8 utf-8-sig utf-16 utf-32")
_BIOM = "If it is a BIOM table, run: biom convert --to-tsv -i FILE -o table.tsv"
_EXPORT = "Export its table as CSV."
_OTHER_FORMATS = {
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': ("JSON", f"{_EXPORT} {_BIOM}"),
    rb"\x89HDF": ("an HDF5 or NetCDF file", f"{_EXPORT} {_BIOM}"),
    rb"PAR1\x15|ARROW1": ("a Parquet or Arrow file", _EXPORT),
    rb"SQLite format|\x00\x01\x00\x00Standard ": ("a database or GeoPackage", _EXPORT),
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)": ("a web page or XML", _EXPORT),
    rb"%PDF": ("a PDF", _EXPORT),
}
_BLOCK_BYTES, _SAMPLE_BYTES, _START_BYTES = 2**16, 200_000, 2**22


class Scan(NamedTuple):
    encoding: str
    checksum: str
    size: int


def scan(source: Source, code_page: str | None, whole: bool = True) -> Scan:
    """Pass over a text file once.

    Parameters
    ----------
    source
        The file.
    code_page
        The user's encoding, which applies if the bytes aren't Unicode.
    whole
        Whether to read it all, and not only its start.

    Returns
    -------
    Scan
        Its encoding, and the SHA-256 and number of the bytes that were read.
    """
    start = source.start(64)
    for mark, (kind, remedy) in _OTHER_FORMATS.items():
        if re.match(mark, start):
            raise InputError(f"This is {kind}, which can't be read. {remedy}", source.name)
    digest, sample, size = hashlib.sha256(), b"", 0
    with source.open() as stream:
        while (whole or size < _START_BYTES) and (block := stream.read(_BLOCK_BYTES)):
            block += stream.readline(_BLOCK_BYTES)
            size += len(block)
            limits.check_size(size, limits.FILE_BYTES, "bytes", source.name)
            digest.update(block)
            # The first accent may come after millions of rows, and plain ones only dilute it.
            if len(sample) < _SAMPLE_BYTES and b"\0" in block:
                sample += block
            elif len(sample) < _SAMPLE_BYTES and not block.isascii():
                sample += b"".join(line for line in block.splitlines(True) if not line.isascii())
    found = (chardet.detect(sample, include_encodings=_ENCODINGS)["encoding"] or "").lower()
    encoding = found if found in _EVIDENT else code_page or found
    if not encoding or (b"\0" in sample and not encoding.startswith(("utf-16", "utf-32"))):
        raise InputError(
            "This is not a text table, a workbook or an R file. Save it as CSV or xlsx. If it is "
            "UTF-16 with no byte-order mark, give --encoding utf-16-le or utf-16-be.",
            source.name,
        )
    return Scan(encoding, digest.hexdigest(), size)
