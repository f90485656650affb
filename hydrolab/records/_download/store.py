"""A folder of downloads: each file is whole and readable, noted in ``sources.json``, and reused."""

import datetime as dt
import hashlib
import json
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hydrolab import InputError
from hydrolab._files import write_json
from hydrolab.records._download.client import Client, excerpt
from hydrolab.records._download.services import Wanted
from hydrolab.records._series.record import read_record
from hydrolab.records._tables.sheets import read_table

NOTE = "sources.json"
_FORMAT_VERSION = 1
_SETTLED = dt.timedelta(days=8)  # the Corps publishes power about a week late


def _noted(out: Path, force: bool) -> dict[str, Any]:
    """What the folder's note says of each file. A folder that is not ours is refused."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, not a folder.")
    if not (out / NOTE).exists():
        if not force and any(not p.name.startswith(".") for p in out.glob("*") if not _is_empty(p)):
            raise InputError(f"{out} has other files in it. Use a new folder, or --force.")
        return {}
    try:
        note = json.loads((out / NOTE).read_text(encoding="utf-8"))
        if note["format_version"] > _FORMAT_VERSION:
            raise InputError(f"{out / NOTE} was written by a later hydrolab. Upgrade it.")
        return {name: dict(entry) for name, entry in note["files"].items()}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{out / NOTE} is not a note of hydrolab's. Move it away.") from None


def _is_empty(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _is_cached(path: Path, wanted: Wanted, entry: dict[str, Any]) -> bool:
    return (
        entry.get("url") == wanted.url
        and entry.get("final") is True
        and path.is_file()
        and entry.get("sha256") == hashlib.sha256(path.read_bytes()).hexdigest()
    )


def _store(out: Path, wanted: Wanted, body: bytes) -> bool:
    """Check that a reply is the record asked for, and only then give it its name."""
    out.mkdir(parents=True, exist_ok=True)
    partial, now = out / f".{uuid.uuid4().hex}.partial", dt.datetime.now(dt.UTC)
    try:
        partial.write_bytes(body)
        try:
            record = read_record(read_table(partial))
        except InputError as error:
            cause = str(error).replace(str(partial), "the reply").removesuffix(".")
            said = f" It begins {excerpt(body[:600])!r}" if body[:600].isascii() else ""
            raise OSError(f"{cause}.{said}") from None
        if record.format != wanted.format or not record.timed:
            raise OSError(f"the reply is not the record asked for: {excerpt(body[:200])!r}")
        if record.frame.isna().all(axis=None):
            return False
        entry = {
            "publisher": wanted.publisher,
            "url": wanted.url,
            "fetched": now.isoformat(timespec="seconds"),
            "sha256": hashlib.sha256(body).hexdigest(),
            "final": wanted.last_day + _SETTLED < now.date(),
        }
        files = _noted(out, force=True) | {wanted.name: entry}
        write_json(out / NOTE, {"format_version": _FORMAT_VERSION, "files": files})
        (out / wanted.name).parent.mkdir(exist_ok=True)
        partial.replace(out / wanted.name)
        return True
    finally:
        partial.unlink(missing_ok=True)


def fetch(
    files: Sequence[Wanted],
    out: Path,
    client: Client,
    *,
    force: bool = False,
    progress: bool = False,
    say: Callable[[str], object] = print,
) -> None:
    """Download what ``out`` lacks. If any file could not be had, raise ``OSError`` at the end."""
    noted, missed = _noted(out, force), []
    failures = dict.fromkeys((each.publisher for each in files), 0)  # in a row
    for count, wanted in enumerate(files, 1):
        if not force and _is_cached(out / wanted.name, wanted, noted.get(wanted.name, {})):
            say(f"cached   {wanted.name}")
            continue
        if failures[wanted.publisher] >= 3:
            missed.append(f"{wanted.name}: not tried, after three failures in a row")
            continue
        label = f"{count}/{len(files)} {wanted.name}"
        try:
            with tqdm(
                desc=label, unit="B", unit_scale=True, leave=False, disable=not progress
            ) as bar:
                body = wanted.get(replace(client, received=bar.update), wanted.url)
            failures[wanted.publisher] = 0
            if body and _store(out, wanted, body):
                say(f"fetched  {wanted.name}")
            else:
                missed.append(f"{wanted.name}: the service has no data for it")
        except OSError as error:
            failures[wanted.publisher] += 1
            missed.append(f"{wanted.name}: {error}")
    if missed:
        raise OSError(
            "\n  ".join([f"{len(missed)} of {len(files)} file(s) were not fetched:", *missed[:12]])
            + (f"\n  and {len(missed) - 12} more" if missed[12:] else "")
        )
