"""Print what programs may rely on: Python names and arguments, commands and flags, parameters.

After adding a name: ``python scripts/public_names.py > tests/public_names.txt``. A line, or a
word of one, that disappears from that file breaks somebody's program.
"""

import dataclasses
import enum
import importlib
import inspect
import pkgutil
from collections.abc import Iterator
from typing import Any

import hydrolab
from hydrolab.cli import hydrolab as command_line
from hydrolab.lab.catalog import list_notebooks


def _arguments(function: Any) -> str:
    parameters = inspect.signature(function).parameters
    return ", ".join(name for name in parameters if name != "self" and name[0] != "_")


def _describe(name: str, thing: Any) -> Iterator[str]:
    if inspect.isfunction(thing):
        yield f"{name}({_arguments(thing)})"
    elif not inspect.isclass(thing) or issubclass(thing, Exception):
        yield name
    elif issubclass(thing, enum.Enum):
        yield f"{name}: {', '.join(thing.__members__)}"
    else:
        yield f"{name}({_arguments(thing)})"
        fields = (
            {f.name for f in dataclasses.fields(thing)}
            if dataclasses.is_dataclass(thing)
            else set()
        )
        fields |= set(getattr(thing, "_fields", ()))
        ours = [base for base in thing.__mro__ if base.__module__.startswith("hydrolab")]
        members = {member for base in ours for member in vars(base) if member[0] != "_"}
        for member in sorted(members - fields):
            value = getattr(thing, member)
            yield (
                f"    .{member}({_arguments(value)})"
                if inspect.isroutine(value) and callable(value)
                else f"    .{member}"
            )


def public_names() -> Iterator[str]:
    modules = [found.name for found in pkgutil.walk_packages(hydrolab.__path__, "hydrolab.")]
    for module in ["hydrolab", *sorted(name for name in modules if "._" not in name)]:
        loaded = importlib.import_module(module)
        for name in sorted(getattr(loaded, "__all__", ())):
            yield from _describe(f"{module}.{name}", getattr(loaded, name))
    commands = list(command_line.commands.items())
    for name, command in commands:
        commands += [(f"{name} {k}", v) for k, v in getattr(command, "commands", {}).items()]
        yield " ".join(["hydrolab", name, *(word for each in command.params for word in each.opts)])
    for notebook in list_notebooks():
        yield f"{notebook.name}: {', '.join(notebook.parameters)}".rstrip()


if __name__ == "__main__":
    print(*public_names(), sep="\n")
