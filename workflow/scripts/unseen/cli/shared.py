"""What the subcommands have in common."""

import json
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click

from unseen.core.threads import using_threads
from unseen.options.base import Options, opposite_of
from unseen.options.threads import ThreadOptions

Command = Callable[..., Any]

json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as JSON and nothing else."
)
out_option = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the results to this folder.",
)


def with_options(
    *groups: type[Options], refused: type[Options] = Options
) -> Callable[[Command], Command]:
    """Give a command a flag for every option. `Group.pick(keywords)` collects them again.

    Those that are only in `refused` are left out of the help, and are there to be refused by name.
    """
    shown = {entry.name: entry for group in groups for entry in fields(group)}
    hidden = [entry for entry in fields(refused) if entry.name not in shown]

    def decorate(command: Command) -> Command:
        for entry in reversed([*shown.values(), *hidden]):
            kind, text = entry.metadata["kind"], entry.metadata["help"]
            if get_origin(kind.type) is Literal:
                text += f" [{'|'.join(get_args(kind.type))}]"
            if kind.arguments and entry.default is not None:
                parts = entry.default if kind.arguments > 1 else [entry.default]
                text += f" Default: {' '.join(map(str, parts))}."
            flag = "/".join(f"--{name}" for name in (entry.name, opposite_of(entry)) if name)
            shape: dict[str, Any] = (
                {"nargs": kind.arguments, "metavar": kind.metavar, "multiple": kind.repeats}
                if kind.arguments
                else {"is_flag": True}
            )
            shape["hidden"] = entry.name not in shown
            add = click.option(flag.replace("_", "-"), entry.name, default=None, help=text, **shape)
            command = add(command)
        return command

    return decorate


def with_threads(command: Command) -> Command:
    """Give a command `--threads`, and run it with them."""

    @with_options(ThreadOptions)
    @wraps(command)
    def threaded(threads: str | None, **keywords: Any) -> Any:
        with using_threads(ThreadOptions.from_mapping({"threads": threads}).threads):
            return command(**keywords)

    return threaded


def print_report(result: Any, lines: Iterable[str], out: Path | None, as_json: bool) -> None:
    """`result` has `as_json` and `warnings`, and `out` holds its report."""
    if as_json:
        print_json(result.as_json())
        return
    click.echo("\n".join(lines))
    print_warnings(result.warnings)
    if out:
        click.echo(f"The report is {out / 'report.html'}.")


def print_json(content: object) -> None:
    click.echo(json.dumps(content, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}")
