"""The entry point. Subcommands import their heavy libraries only when they run."""

import atexit
import gc
import importlib
import json
import sys
from collections.abc import Sequence

import click

from unseen import __version__
from unseen.core.errors import OUT_OF_MEMORY, ComputationError, InputError

COMMANDS = (
    "estimate",
    "compare",
    "check",
    "fit",
    "classic",
    "plan",
    "predict",
    "simulate",
    "init",
    "run",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"unseen.cli.{cmd_name}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="unseen")
def unseen() -> None:
    """Estimate how many species live here, counting the ones that the survey missed."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a subcommand. Bad input ends it with status 2, and a failed computation with 3."""
    if arguments is None:
        # The libraries make a million objects that last, and collecting among them only costs time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        unseen.main(arguments, prog_name="unseen")
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except ComputationError as error:
        if "--json" in (sys.argv[1:] if arguments is None else arguments):
            click.echo(json.dumps(error.record, indent=2))
        click.echo(f"Error: {error}", err=True)
        sys.exit(3)
    except MemoryError:
        click.echo(f"Error: {OUT_OF_MEMORY}", err=True)
        sys.exit(3)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        remedy = "Check the path, its permissions and the free space."
        click.echo(f"Error: {where}{error.strerror or error}. {remedy}", err=True)
        sys.exit(2)
