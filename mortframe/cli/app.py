"""The commands put together, and errors turned into one message and an exit status."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from mortframe.cli import (
    backtest,
    check,
    close,
    decompose,
    fit,
    hand_over,
    lifetable,
    measure,
    methods,
    plugin,
    project,
    regroup,
    smooth,
)
from mortframe.cli.shared_flags import complete
from mortframe.errors import InputError, MortframeError
from mortframe.registry import registry
from mortframe.version import __version__
from mortframe.writing.writers import byte_order_mark


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"mortframe {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
    bom: Annotated[
        bool,
        typer.Option("--bom", help="Mark CSV as UTF-8, so that Excel shows all letters rightly."),
    ] = False,
) -> None:
    """Mortality laws, life tables and projections. New here? Run `mortframe demo`."""
    context.with_resource(byte_order_mark(bom))


def build(called: str = "") -> typer.Typer:
    """The core's commands, then those of the plugins; or, as that is quicker, the one `called`."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "terminal_width": 100},
    )
    app.command()(project.project)
    app.command()(lifetable.lifetable)
    app.command()(close.close)
    app.command()(fit.fit)
    app.command()(measure.measure)
    app.command()(decompose.decompose)
    app.command()(backtest.backtest)
    app.command()(check.check)
    app.command()(check.layout)
    app.command()(regroup.regroup)
    app.command()(smooth.smooth)
    app.command()(hand_over.hand_over)
    app.command()(hand_over.revision)
    app.command()(methods.methods)
    app.add_typer(plugin.app, name="plugin")
    registry().add_commands(app)
    if own := [each for each in app.registered_commands if _name(each) == called]:
        app.registered_commands, app.registered_groups = own, []
    return complete(app)


def _name(command: Any) -> str:
    return command.name or command.callback.__name__.replace("_", "-")


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0 on success, 2 for a mistake in the input or the call, and 1 for anything else."""
    for stream in sys.stdout, sys.stderr:  # Windows would write to a pipe in its code page
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors=stream.errors)
    # --bom is a flag of the program, but people write it after the command.
    # With no `arguments`, Typer reads sys.argv, and on Windows it expands *.csv there.
    sys.argv[1:] = sorted(sys.argv[1:], key="--bom".__ne__)
    arguments = arguments and sorted(arguments, key="--bom".__ne__)
    try:
        try:
            called = next(iter(sys.argv[1:] if arguments is None else arguments), "")
            build(called)(args=arguments, prog_name="mortframe")
        finally:
            sys.stdout.flush()
    except MortframeError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        typer.echo("Error: out of memory. Use fewer populations or trajectories.", err=True)
        sys.exit(1)
    except OSError as error:
        closed_pipe = errno.EINVAL if os.name == "nt" and error.filename is None else errno.EPIPE
        if error.errno not in (closed_pipe, errno.EPIPE, errno.ENOSPC):
            raise
        if error.errno == errno.ENOSPC:
            typer.echo("Error: the disk is full, and the output is not whole.", err=True)
        # Python would try to flush standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
