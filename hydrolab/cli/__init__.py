"""The ``hydrolab`` command: every command in the ``COMMANDS`` of a module of this package.

A command imports its machinery only when it runs, so that help is quick.
"""

import io
import pkgutil
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from hydrolab import InputError, __version__

__all__ = ["main"]


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hydrolab")
def hydrolab() -> None:
    """Reproduce five hydropower publications, and rerun their methods on your own files."""


for _module in pkgutil.iter_modules(__path__):
    for _command in getattr(import_module(f"{__name__}.{_module.name}"), "COMMANDS", ()):
        hydrolab.add_command(_command)


def _leave(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0 on success, 2 on bad input and 1 when a run fails."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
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
