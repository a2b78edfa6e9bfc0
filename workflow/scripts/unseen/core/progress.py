"""A progress bar that appears only on long work, and only in a terminal."""

from tqdm import tqdm


def progress_bar(description: str, total: int, unit: str) -> tqdm:
    """A bar headed `description`, which counts to `total` of this `unit`."""
    return tqdm(desc=description, total=total, unit=unit, delay=1.5, leave=False, disable=None)
