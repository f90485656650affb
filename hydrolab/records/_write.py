"""The one way to write a system's TOML file."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from hydrolab._files import write_text
from hydrolab._toml import Keys


class Remarked(NamedTuple):
    """A value to write with a remark beside it."""

    value: Any
    remark: str | None


def write_toml(
    path: str | Path, content: Mapping[str, Any], comment: str, digits: int = 17
) -> None:
    """A file of format version 1, with ``comment`` at its top and floats to so many ``digits``.

    A dict is a ``[table]``, a list of dicts is ``[[tables]]``, and a dataclass is a table in
    braces. ``None`` is left out.
    """

    def item(value: Any) -> Any:
        if isinstance(value, Remarked):
            plain = tomlkit.item(item(value.value))
            return plain.comment(" ".join(value.remark.split())) if value.remark else plain
        if is_dataclass(value) or isinstance(value, Keys):
            braces = tomlkit.inline_table()
            braces.update(item(vars(value)))
            return braces
        if isinstance(value, Mapping):
            return {key: item(each) for key, each in value.items() if each is not None}
        value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's kinds
        if isinstance(value, tuple | list):
            return [*map(item, value)]
        return float(f"{value:.{digits}g}") if isinstance(value, float) else value

    top = "".join(f"# {line}\n" for line in comment.splitlines())
    write_text(Path(path), top + tomlkit.dumps(item({"format_version": 1, **content})))
