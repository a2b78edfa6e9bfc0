"""Fetching a published table, and proving that a file is that table."""

from pathlib import Path

import pooch

from unseen.core.errors import InputError
from unseen.core.files import StrPath


def download(url: str, sha256: str, path: StrPath) -> None:
    """Save what `url` holds as `path`, but only if it arrives whole and has this `sha256`."""
    try:
        pooch.retrieve(url, f"sha256:{sha256}", Path(path).name, Path(path).parent)
    except (OSError, ValueError) as error:
        # The errors of `requests` are all OSErrors, and pooch's for a wrong checksum is not.
        problem = f"This is not the published table, whose SHA-256 is {sha256}."
        if isinstance(error, OSError) or "SHA256" not in str(error):
            problem = f"The download failed ({error})."
        raise InputError(
            f"{problem} Try again, or get the file some other way and save it as {path}, or set "
            "UNSEEN_DATA to a folder that holds it.",
            url,
        ) from None


def verify(path: StrPath, sha256: str) -> None:
    """Raise InputError unless the file at `path` has the published table's `sha256`."""
    if (found := pooch.file_hash(str(path))) != sha256:
        raise InputError(
            f"This is not the published table: its SHA-256 is {found}, not {sha256}. Remove it, "
            "and run the target 'papers' to download the real one. To analyse a changed copy, "
            "give it a row in the survey sheet.",
            path,
        )
