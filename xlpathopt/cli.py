"""The command line."""

import signal
import sys
from typing import Annotated

import typer

from xlpathopt import InputError, __version__
from xlpathopt.commands import demo, doctor, install, price, recalc, uninstall, validate

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    demo.demo,
    price.price,
    recalc.recalc,
    validate.validate,
    install.install,
    doctor.doctor,
    uninstall.uninstall,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"xlpathopt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Price path-dependent options in Excel, or in workbooks and books without it."""


def main() -> None:
    """Run a command. A refusal, or a file that cannot be used, ends it with one line."""
    # Leaving by an exception lets a command remove the file that it had half written.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="xlpathopt")
    except InputError as error:
        sys.exit(f"xlpathopt: {error}")
    except OSError as error:
        sys.exit(
            f"xlpathopt: {error.filename}: {error.strerror}" if error.filename else f"xlpathopt: {error}"
        )
