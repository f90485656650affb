"""A folder of downloads: each file is whole and readable, noted in ``sources.json``, and reused."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hydrolab import InputError
from hydrolab._files import file_hash, naming
from hydrolab._folders import OutputFolder
from hydrolab._reading import Reading
from hydrolab.records._series.record import read_record
from hydrolab.records._tables.table import load_table
from hydrolab.records.download.client import Client, excerpt
from hydrolab.records.download.services import Wanted

_SETTLED = dt.timedelta(days=8)  # the Corps publishes power about a week late


def _has_values(wanted: Wanted, body: bytes) -> bool:
    """Whether a reply has any values. One that is not the record asked for is an ``OSError``."""
    try:
        record = read_record(load_table("the reply", Reading(), data=body))
    except InputError as error:
        said = f" It begins {excerpt(body[:600])!r}" if body[:600].isascii() else ""
        raise OSError(f"{error}{said}") from None
    if record.format != wanted.format or not record.timed:
        raise OSError(f"the reply is not the record asked for: {excerpt(body[:200])!r}")
    return any(np.isfinite(column.values).any() for column in record.columns.values())


def _store(folder: OutputFolder, reply: Path, wanted: Wanted, body: bytes) -> None:
    """Check a reply, and only then note it and give it its name."""
    if not (body and _has_values(wanted, body)):
        raise FileNotFoundError("the service has no data for it")
    final, now = folder.path / wanted.name, dt.datetime.now(dt.UTC)
    with naming(final, in_place_of=reply):
        reply.write_bytes(body)
    entry = {
        "publisher": wanted.publisher,
        "url": wanted.url,
        "fetched": now.isoformat(timespec="seconds"),
        "sha256": file_hash(reply),
        "final": wanted.last_day + _SETTLED < now.date(),
    }
    folder.mark(files=folder.read().get("files", {}) | {wanted.name: entry})
    final.parent.mkdir(exist_ok=True)
    reply.replace(final)


def fetch(files: Sequence[Wanted], out: Path, client: Client, *, force: bool = False) -> None:
    """Download what ``out`` lacks. If any file could not be had, raise ``OSError`` at the end."""
    folder, missed = OutputFolder(out, "sources"), []
    failures = Counter[str]()  # in a row, by publisher
    with folder.writing(force=force) as staged:
        noted = folder.read().get("files", {})
        if not isinstance(noted, dict) or (not folder.read() and (out / "sources.json").exists()):
            raise InputError(f"{out / 'sources.json'} is not a note of hydrolab's. Move it away.")
        for wanted in files:
            path, entry = out / wanted.name, noted.get(wanted.name)
            entry = entry if isinstance(entry, dict) else {}
            settled = entry.get("url") == wanted.url and entry.get("final") is True
            if path.is_file() and file_hash(path) != entry.get("sha256"):
                print(f"kept     {wanted.name}: it is not as fetched. Move it to fetch again.")
            elif path.is_file() and settled and not force:
                print(f"cached   {wanted.name}")
            elif failures[wanted.publisher] >= 3:
                missed.append(f"{wanted.name}: not tried, after three failures in a row")
            else:
                try:
                    body = wanted.get(client, wanted.url)
                    failures[wanted.publisher] = 0
                    _store(folder, staged / "reply", wanted, body)
                    print(f"fetched  {wanted.name}", flush=True)
                except OSError as error:
                    failures[wanted.publisher] += not isinstance(error, FileNotFoundError)
                    missed.append(f"{wanted.name}: {error}")
    if missed:
        head = f"{len(missed)} of {len(files)} file(s) were not fetched:"
        more = [f"and {len(missed) - 12} more"] if missed[12:] else []
        raise OSError("\n  ".join([head, *missed[:12], *more]))
