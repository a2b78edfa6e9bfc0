"""The two surveys of Dorazio, Royle, Söderström and Glimskär (2006), Ecology 87:842–854.

Their tables (Ecological Archives E087-050-S1) belong to the authors, so they aren't shipped.
"""

import os
from dataclasses import dataclass
from pathlib import Path

FOLDER = "data/published"
_ADDRESS = (
    "https://raw.githubusercontent.com/stan-dev/example-models/"
    "2847a61097354785ceda9fba40c7f761d6664491/knitr/dorazio-royle-occupancy/data"
)


@dataclass(frozen=True)
class Published:
    file: str
    sha256: str
    visits: int
    supercommunity: int

    def path(self) -> str:
        """Where the table is, or else where a download will put it."""
        local = Path(FOLDER, self.file)
        if (shared := os.environ.get("UNSEEN_DATA")) and not local.exists():
            for path in (Path(shared, "published", self.file), Path(shared, self.file)):
                if path.is_file():
                    return str(path.resolve())
        return str(local)


PUBLISHED = {
    "birds": Published(
        "breedingBirdData.txt",
        "efea9573978c3828d57497d7b76dbca648740acd5c696b42872ae8a4a96bd7a4",
        visits=11,
        supercommunity=325,
    ),
    "butterflies": Published(
        "butterflyData.txt",
        "26e048cbda5b3355cd18f6e26f38e2368aaf0bf435c155e86bb9d3fe28f3d3e0",
        visits=18,
        supercommunity=128,
    ),
}


def address() -> str:
    """The web folder that holds the tables. Any mirror will do, since the checksums are known."""
    return (os.environ.get("UNSEEN_MIRROR") or _ADDRESS).rstrip("/")


def missing_files() -> dict[str, str]:
    """The SHA-256 of each table that is not at hand, by its file name."""
    tables = PUBLISHED.values()
    return {table.file: table.sha256 for table in tables if not Path(table.path()).exists()}


def how_to_get_them() -> str:
    return (
        f"Note: this run leaves out the published surveys in {' and '.join(missing_files())}. "
        f"The target 'papers' downloads them. Or put them in {FOLDER}/, or set UNSEEN_DATA to a "
        "folder that holds them. 'published: false' in the config hides this note."
    )
