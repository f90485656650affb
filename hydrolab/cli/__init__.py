"""The ``hydrolab`` command: each module of this package adds its commands to the group.

A command imports its machinery only when it runs, so that help is quick.
"""

import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from hydrolab import InputError
from hydrolab.cli import book, classroom, fetch, notebooks, records, reproduce, sweep  # noqa: F401
from hydrolab.cli.options import hydrolab

__all__ = ["main"]


def _leave(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0 on success, 2 on bad input and 1 when a run fails."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    os.environ["MPLBACKEND"] = "agg"  # a command draws into files, and opens no window
    # jsonschema, which nbformat imports, would spend two seconds on this optional check of IRIs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names in any script, on any console
    try:
        status = hydrolab.main(arguments, prog_name="hydrolab", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        _leave(error.format_message(), 2)
    except click.ClickException as error:
        _leave(f"Error: {error.format_message()}", error.exit_code)
    except InputError as error:
        _leave(f"Error: {error}", 2)
    except click.Abort:
        _leave("Interrupted.", 130)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}." if error.filename else error
        _leave(f"Error: {cause}", 1)
    sys.exit(status or 0)
