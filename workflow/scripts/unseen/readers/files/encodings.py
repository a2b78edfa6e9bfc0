"""Finding a text file's encoding."""

import codecs
import hashlib
import io
import re
from dataclasses import dataclass
from typing import IO

from unseen.core.cautions import Caution
from unseen.core.errors import InputError
from unseen.readers import limits
from unseen.readers.files.sources import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949)] + ["gb18030", "big5"]
_BLOCK = 2**22
_MIXED = "mixed"


def _stray_byte(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("unseen-stray-byte", _stray_byte)


def open_text(stream: IO[bytes], encoding: str, errors: str = "strict") -> io.TextIOWrapper:
    """Decode a stream in the encoding that `scan` found."""
    if encoding == _MIXED:
        encoding, errors = "utf-8-sig", "unseen-stray-byte"
    return io.TextIOWrapper(stream, encoding, errors)


@dataclass(frozen=True)
class Scan:
    """What one pass over a file shows. `warning` is set when the encoding is a guess."""

    encoding: str
    checksum: str
    size: int
    warning: Caution | None = None


def scan(source: Source, code_page: str | None, whole: bool = True) -> Scan:
    """Find the encoding, SHA-256 and size of a file, or only of its start.

    Unicode can be told from its bytes, so `code_page` applies only to other files.
    """
    digest, utf8, size = hashlib.sha256(), codecs.getincrementaldecoder("utf-8")(), 0
    foreign = b""
    with source.open() as stream:
        block = stream.read(_BLOCK)
        marked = _marked_encoding(block)
        while block:
            size += len(block)
            limits.check_size(size, limits.FILE_BYTES, "bytes", source.name)
            digest.update(block)
            if b"\0" in block and marked in (None, "utf-8-sig"):
                problem = (
                    "This is not a text table, a workbook or an R file. Save it as CSV or xlsx."
                )
                raise InputError(problem, source.name)
            following = stream.read(_BLOCK)
            plain = block.isascii() and not utf8.getstate()[0]
            if marked in (None, "utf-8-sig") and not foreign and not plain:
                try:
                    utf8.decode(block, final=not following)
                except UnicodeDecodeError:
                    foreign = block
            block = following if whole else b""
    if not foreign:
        return Scan(marked or "utf-8", digest.hexdigest(), size)
    if code_page:
        return Scan(code_page, digest.hexdigest(), size)
    # Text pasted into a UTF-8 file can bring a few Western bytes with it.
    text = foreign.decode(errors="replace")
    strays = text.count("\ufffd")
    mostly_utf8 = len(re.findall(r"[^\0-\x7f]", text)) >= 2 * strays
    # Much of an East Asian code page happens to be valid UTF-8, but its faults come in runs.
    if marked or (mostly_utf8 and not re.search("\ufffd[^\0-\x7f]{2}|[^\0-\x7f]{2}\ufffd", text)):
        warning = Caution(
            "encoding-mixed",
            f"{source.short_name} mixes UTF-8 with another encoding. Check its accented names.",
        )
        return Scan(_MIXED, digest.hexdigest(), size, warning)
    # Repeats and numbers only mislead the guess.
    cells = dict.fromkeys(re.split(rb'[\r\n\t,;"]', foreign))
    lines = b"\n".join([cell for cell in cells if not cell.isascii()][:500])
    guess = _likeliest_code_page(lines)
    example = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", lines.decode(guess, "replace"))
    warning = Caution(
        "encoding-guessed",
        f"{source.short_name} is not Unicode. It was read as {guess}, which gives "
        f"'{example[0] if example else ''}'. If that is misspelt, give --encoding.",
    )
    return Scan(guess, digest.hexdigest(), size, warning)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Digits and separators have a zero byte in UTF-16, always on the same side.
    even, odd = start[:2000:2], start[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 and others.count(0) <= len(others) / 50:
            return encoding
    return None


def _likeliest_code_page(lines: bytes) -> str:
    # Statistical detection is poor on a few accents among ASCII, which are mostly Western. The
    # exceptions are bytes that cp1252 lacks, or that it would make symbols inside words.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\xa3\xaf\xb3\xb9][a-z]", lines):
        return "cp1252"
    # chardet misses lists of Japanese names, which are nearly all kana.
    foreign = re.findall(r"[^\0-\x7f]", lines.decode("cp932", "replace"))
    if "\ufffd" not in foreign and sum("ぁ" <= sign <= "ー" for sign in foreign) > len(foreign) / 2:
        return "cp932"
    import chardet

    guess = chardet.detect(lines, include_encodings=_CODE_PAGES)["encoding"]
    return codecs.lookup(guess or "latin-1").name
