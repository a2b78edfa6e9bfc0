"""Fetching a published table, and proving that a file is that table."""

import hashlib
import http.client
import urllib.request
from pathlib import Path

from unseen.core.errors import InputError
from unseen.core.files import StrPath, write_bytes

_SECONDS = 30
_MOST_BYTES = 10**7


def download(url: str, sha256: str, path: StrPath) -> None:
    """Save what `url` holds, but only if it has this checksum."""
    remedy = (
        f"Try again, or get the file some other way and save it as {path}, or set UNSEEN_DATA to "
        "a folder that holds it."
    )
    try:
        with urllib.request.urlopen(url, timeout=_SECONDS) as response:
            content = response.read(_MOST_BYTES)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", None) or error
        raise InputError(f"The download failed ({cause}). {remedy}", url) from None
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        problem = f"This is not the published table: its SHA-256 is {found}, not {sha256}."
        raise InputError(f"{problem} {remedy}", url)
    write_bytes(content, path)


def verify(path: StrPath, sha256: str) -> None:
    """Refuse a file that has a published table's name and other contents."""
    if (found := hashlib.sha256(Path(path).read_bytes()).hexdigest()) != sha256:
        raise InputError(
            f"This is not the published table: its SHA-256 is {found}, not {sha256}. Remove it, "
            "and run the target 'papers' to download the real one. To analyse a changed copy, "
            "give it a row in the survey sheet.",
            path,
        )
