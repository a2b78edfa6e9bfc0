"""A folder of results, in which unseen replaces or deletes only the files that it wrote.

Each run leaves a hidden record of its files and their checksums. A file that no record has, or that
has been edited since, is the user's. A run writes to a hidden folder first, and so one that fails
changes nothing.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from unseen.core.errors import InputError
from unseen.core.files import write_json

_ADOPTED = ".unseen-unrecorded.json"
_REMEDY = "Move it, or write the results to another folder."


@dataclass(frozen=True)
class Run:
    """One command's results.

    Attributes
    ----------
    survey, model
        Texts that are equal if these are. A command that fits no model has none.
    files
        The SHA-256 of each, by its path within the folder.
    """

    command: str
    survey: str = ""
    model: str = ""
    files: dict[str, str] = field(default_factory=dict)

    def can_stand_beside(self, later: "Run") -> bool:
        """Whether a `later` run is another command's, of the same survey and model."""
        models = {self.model, later.model} - {""}
        return self.command != later.command and self.survey == later.survey and len(models) < 2


@dataclass(frozen=True)
class ResultFolder:
    """Where a run is to write.

    Attributes
    ----------
    inputs
        The files and folders that the run reads. They stay, and so does a run that made them.
    unrecorded
        Gives the files that a release which kept no records wrote to a folder.
    spared
        Names in the folder that are other jobs' to manage.
    """

    path: Path
    run: Run
    inputs: Collection[Path] = ()
    unrecorded: Callable[[Path], Iterable[str]] = lambda folder: ()
    spared: Collection[str] = ()

    def claim(self, names: Iterable[str]) -> None:
        """Raise InputError unless files of these `names` can be written, and nothing be lost."""
        earlier, parents = self._earlier().values(), set()
        for name in names:
            target = self.path / name
            parents.add(existing := next(parent for parent in target.parents if _is_there(parent)))
            if not existing.is_dir():
                raise InputError(
                    "This is a file, where results need a folder. " + _REMEDY, existing
                )
            if not _is_there(target):
                continue
            if any(
                source.is_file() and target.is_file() and target.samefile(source)
                for source in self.inputs
            ):
                raise InputError(
                    "A result would replace this file, which is an input. Give --out another "
                    "folder.",
                    target,
                )
            if not any(self._is_intact(name, run) for run in earlier):
                raise InputError(
                    "A result would replace this file, which unseen didn't write or which has "
                    f"been changed since. {_REMEDY}",
                    target,
                )
        for existing in parents:
            try:
                tempfile.TemporaryFile(dir=existing).close()
            except OSError as error:
                problem = f"Results can't be written here: {error.strerror}."
                raise InputError(
                    f"{problem} Give another folder, or permission.", existing
                ) from None

    @contextmanager
    def writing(self, replaces_others: bool = True, is_whole: bool = True) -> Iterator[Path]:
        """Give a folder to write to. If no error occurs, its files replace the earlier ones.

        Parameters
        ----------
        replaces_others
            Whether to remove the results of other commands that this run makes out of date.
        is_whole
            False if more will follow, and then an earlier run of the same analysis stays.

        Yields
        ------
        Path
            A hidden, empty folder.
        """
        stage = self.path / f".unseen-{self.run.command}.partial"
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir(parents=True)
        try:
            yield stage
            self._publish(stage, replaces_others, is_whole)
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _publish(self, stage: Path, replaces_others: bool, is_whole: bool) -> None:
        files = sorted(file for file in stage.rglob("*") if file.is_file())
        checksums = {file.relative_to(stage).as_posix(): _checksum(file) for file in files}
        self.claim(checksums)
        earlier = self._earlier()
        replaced = {
            record: run
            for record, run in earlier.items()
            if run.command == self.run.command
            or (replaces_others and self._outdates(run, checksums))
            if is_whole or replace(run, files={}) != self.run
        }
        if (record := self.path / _ADOPTED) in earlier:
            write_json(asdict(earlier[record]), record)
        kept = {name for record in earlier.keys() - replaced for name in earlier[record].files}
        # Both runs are on record meanwhile, so that after a kill every file is still known as ours.
        content = asdict(self.run) | {"files": checksums}
        digest = hashlib.sha256(json.dumps(content).encode()).hexdigest()[:8]
        write_json(content, path := self.path / f".unseen-{self.run.command}-{digest}.json")
        for name in checksums:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(stage / name, self.path / name)
        for record, run in replaced.items():
            for name in run.files.keys() - checksums.keys() - kept:
                self._remove(name, run)
            if record != path:
                record.unlink(missing_ok=True)

    def _outdates(self, run: Run, names: Iterable[str]) -> bool:
        if not run.command:  # Nothing says what it was of, so it goes only with its JSON result.
            return any(name.endswith(".json") and name in run.files for name in names)
        return not (run.can_stand_beside(self.run) or any(map(self._is_read, run.files)))

    def _is_read(self, name: str) -> bool:
        file = (self.path / name).resolve()
        return any(file.is_relative_to(source.resolve()) for source in self.inputs)

    def _remove(self, name: str, run: Run) -> None:
        is_spared = Path(name).parts[0] in self.spared or self._is_read(name)
        if self._is_intact(name, run) and not is_spared:
            (self.path / name).unlink()
            with suppress(OSError):  # A folder that holds anything else stays.
                for parent in Path(name).parents[:-1]:
                    (self.path / parent).rmdir()

    def _is_intact(self, name: str, run: Run) -> bool:
        file = self.path / name
        is_inside = not Path(name).is_absolute() and ".." not in Path(name).parts
        is_plain = name in run.files and is_inside and file.is_file() and not file.is_symlink()
        return is_plain and _checksum(file) == run.files[name]

    def _earlier(self) -> dict[Path, Run]:
        """By the paths of their records. A record that can't be read vouches for nothing."""
        runs = {}
        for record in self.path.glob(".unseen-*.json"):
            with suppress(OSError, ValueError, TypeError):
                runs[record] = Run(**json.loads(record.read_text(encoding="utf-8")))
        if not runs and (names := list(self.unrecorded(self.path))):
            checksums = {name: _checksum(self.path / name) for name in names}
            runs[self.path / _ADOPTED] = Run("", files=checksums)
        return runs


def _is_there(path: Path) -> bool:
    return path.is_symlink() or path.exists()


def _checksum(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
