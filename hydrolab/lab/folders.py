"""Output folders: whose they are, and replacing one without losing anything."""

import json
import os
import shutil
import signal
import socket
import tempfile
import threading
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from hydrolab._errors import InputError
from hydrolab._files import UNFINISHED, file_hash, files_under  # noqa: F401

_STAGING = f".hydrolab-partial-{socket.gethostname()}-"


def read_marker(out: Path, marker: str, kind: str, version: int) -> dict[str, Any] | None:
    """The JSON file that says that we wrote this folder, or ``None``."""
    try:
        content = json.loads((out / marker).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if not isinstance(content, dict) or content.get("format") != kind:
        return None
    if content.get("format_version") not in range(1, version + 1):
        raise InputError(f"{out} was written by a newer hydrolab. Upgrade, or use another folder.")
    return content


def require_records(records: str | Path | None) -> None:
    """``--records`` is a folder, if it is given."""
    if records is not None and not Path(records).is_dir():
        raise InputError(f"--records must be a folder, and {records} is not one.")


def require_usable(out: Path, *, ours: bool, force: bool) -> None:
    """Refuse a file, and a folder with somebody else's files in it unless ``force`` is set."""
    try:
        blocker = next(path for path in (out, *out.absolute().parents) if path.exists())
        if not blocker.is_dir():
            raise InputError(f"Cannot write to {out}: {blocker} is a file, not a folder.")
        if not os.access(blocker, os.W_OK):
            raise InputError(f"Cannot write to {out}: permission denied.")
        occupied = out.is_dir() and any(not p.name.startswith(UNFINISHED) for p in out.iterdir())
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}.") from None
    if occupied and not (ours or force):
        raise InputError(
            f"{out} has files that this command did not write. Choose another folder, "
            "or pass --force to write beside them and over any of the same name."
        )


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """A hidden folder beside ``out`` in which to build its next content. Removed on the way out."""
    parent = out.resolve().parent
    try:
        parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}.") from None
    if not os.access(parent, os.W_OK):
        parent = Path(tempfile.gettempdir())
    for left in parent.glob(f"{_STAGING}*"):  # by a process that was killed
        owner = left.name.removeprefix(_STAGING).partition("-")[0]
        if owner.isdigit() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(left, ignore_errors=True)
    folder = parent / f"{_STAGING}{os.getpid()}-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def publish(staged: Path, out: Path, *, stale: Collection[str] = (), marker: str = "") -> None:
    """Move staged content to ``out``. The ``stale`` files, our last ones, go; any others stay.

    The folder is swapped whole when it holds nothing else. Otherwise files move one by one and
    ``marker`` goes last, so that its hashes never vouch for a mixture.
    """
    out = out.resolve()
    with _uninterrupted():
        in_use = Path.cwd().is_relative_to(out)
        if not in_use and (not out.exists() or set(files_under(out)) <= set(stale)):
            with suppress(OSError):  # a mount point, or a file held open on Windows
                return _swap(staged, out)
        fresh = files_under(staged)
        for name, path in files_under(out).items():
            if name in stale and name not in fresh:
                path.unlink()
        for name in sorted(fresh, key=lambda name: name == marker):
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(fresh[name], out / name)


def _swap(staged: Path, out: Path) -> None:
    old = staged.with_name(f"{staged.name}-old")
    if out.exists():
        out.rename(old)
    try:
        staged.rename(out)
    except OSError:
        if old.exists():
            old.rename(out)
        raise
    shutil.rmtree(old, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and termination until the block ends. Only the main thread receives them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda caught, _: held.append(caught)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        for caught in held:
            signal.raise_signal(caught)
