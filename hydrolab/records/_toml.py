"""What the TOML files that describe a river, a powerhouse or a machine have in common."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydrolab import InputError

FORMAT_VERSION = 1


@contextmanager
def system_file(path: str | Path) -> Iterator[dict[str, Any]]:
    """The file's content, in whichever encoding it was saved. Any error in the block names it."""
    try:
        raw = Path(path).read_bytes()
        try:
            text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
        try:
            content = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"It cannot be read as TOML: {error}") from None
        if (version := content.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"format_version is {version!r}; only {FORMAT_VERSION} is known.")
        yield content
    except (OSError, ValueError) as error:
        raise InputError(f"{Path(path).name}: {error}") from None
