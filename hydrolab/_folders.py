"""Output folders: whose they are, who is writing to one, and replacing one without any loss."""

import logging
import os
import shutil
import signal
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab._files import (
    UNFINISHED,
    digest,
    file_hash,
    files_under,
    naming,
    read_json,
    write_json,
)

FORMAT_VERSION = 1

#: The marker of each kind of folder, a JSON file that says that we wrote it, and the marker's
#: ``format``. Handouts and copies of the notebooks have no marker, and that of fetched sources
#: names no format.
_KINDS: dict[str, tuple[str | None, str | None]] = {
    "run": ("run.json", "hydrolab-run"),
    "reproduction": ("reproduction.json", "hydrolab-reproduction"),
    "sweep": ("sweep.json", "hydrolab-sweep"),
    "comparison": ("comparison.json", "hydrolab-comparison"),
    "grades": ("grading.json", "hydrolab-grades"),
    "book": ("book.json", "hydrolab-book"),
    "sources": ("sources.json", None),
    "notebooks": (None, None),
}


class OutputFolder:
    """The ``--out`` folder of a command. Making the object touches nothing on disk.

    A command builds its files in a hidden folder, and publishes them when they are whole::

        folder = OutputFolder(out, "run")
        with folder.writing(force=force) as staged:
            earlier = folder.read()
            write_text(staged / "index.html", page)
            folder.publish(staged, {"notebook": name})
    """

    def __init__(self, path: str | Path, kind: str) -> None:
        self.path = Path(path)
        self._marker, self._format = _KINDS[kind]
        named = {"format": self._format} if self._format else {}
        self.head: dict[str, Any] = {**named, "format_version": FORMAT_VERSION}

    def read(self, file: str | None = None) -> dict[str, Any]:
        """The content of the marker, or of another ``file`` in its format. Empty if it has none."""
        if not (file := file or self._marker):
            return {}
        try:
            content = read_json(self.path / file)
        except (OSError, InputError):
            return {}
        if "format_version" not in content or content.get("format") != self._format:
            return {}
        if content["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{self.path} was written by a newer hydrolab. Upgrade, or use another folder."
            )
        return content

    def check(self, *, force: bool = False, ours: bool = False) -> None:
        """Refuse a path that cannot be written, and somebody else's files unless ``force`` is set.

        A folder is ours if it has our marker. A kind that has no marker says so with ``ours``.
        """
        out, ours = self.path, bool(self.read()) or ours
        try:
            nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
            if not nearest.is_dir():
                raise InputError(f"Cannot write to {out}: {nearest} is a file, not a folder.")
            if not os.access(nearest, os.W_OK):
                raise InputError(f"Cannot write to {out}: permission denied.")
            occupied = not (ours or force) and any(map(_holds_something, out.glob("[!.]*")))
        except OSError as error:
            raise InputError(f"Cannot write to {out}: {error.strerror}.") from None
        if occupied:
            raise InputError(
                f"{out} has files that this command did not write. Choose another folder, "
                "or pass --force to write beside them. One that is in the way is kept as a copy."
            )

    @contextmanager
    def writing(self, *, force: bool = False, ours: bool = False) -> Iterator[Path]:
        """Check the folder, hold it against other commands, and give an empty folder to build in.

        The system drops the lock when the process ends, however it ends. What a killed process
        was building goes when the next one takes the lock.
        """
        from filelock import FileLock, Timeout  # slow to import, and reading does not need it

        self.check(force=force, ours=ours)
        work = self._work_folder()
        with naming(self.path, in_place_of=work):
            work.mkdir(parents=True, exist_ok=True)
            lock = FileLock(work / "lock")
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise InputError(
                    f"Another command is writing to {self.path}. "
                    "Wait for it, or choose another folder."
                ) from None
            try:
                shutil.rmtree(work / "new", ignore_errors=True)
                (work / "new").mkdir()
                yield work / "new"
            finally:
                shutil.rmtree(work, ignore_errors=True)
                lock.release()
                with suppress(OSError):  # Windows keeps the lock's file until it is released
                    work.rmdir()

    def mark(self, **about: Any) -> None:
        """Write the marker at once, so that a command which is stopped can go on in this folder."""
        write_json(self.path / str(self._marker), self.head | about)

    def edited(self) -> list[str]:
        """The files that the marker lists, and that have been changed since we wrote them."""
        present = {name: h for name, h in self._listed().items() if (self.path / name).is_file()}
        return [name for name, written in present.items() if file_hash(self.path / name) != written]

    def publish(
        self,
        staged: Path,
        about: Mapping[str, Any] | None = None,
        *,
        stale: Collection[str] = (),
        merged: Collection[str] = (),
        inputs: Iterable[Path] = (),
        adding: bool = False,
    ) -> None:
        """Move all the files in ``staged`` to the folder, or none of them.

        With ``about``, a new marker holds it and the hash of each file. The files that the last
        marker listed then go, unless we are ``adding`` to them. So do those named in ``stale``.

        Only a file that is as we wrote it is ever lost. Any other that must make way is kept as
        ``NAME.edited-1.EXT``, unless the caller has ``merged`` its content into the new one. The
        files in or below ``inputs`` stay where they are.
        """
        out, listed = self.path.resolve(), self._listed()
        hashes = {name: file_hash(path) for name, path in files_under(staged).items()}
        going = [*stale, *(() if adding else listed)]
        going = [name for name in going if (out / name).resolve().is_relative_to(out)]
        if about is not None and self._marker:
            files = (listed if adding else {}) | hashes
            write_json(staged / self._marker, {**self.head, **about, "files": files})
            merged = [*merged, self._marker] if self.read() else merged
        fresh = files_under(staged)
        old = {name for name in (*going, *fresh) if (out / name).is_file()}
        for place in (path.resolve() for path in inputs):
            named = {name for name in old if (out / name).resolve().is_relative_to(place)}
            if out.is_relative_to(place):  # the output is no part of a folder that holds it
                continue
            if clash := min(named & fresh.keys(), default=""):
                raise InputError(
                    f"{self.path / clash} is an input, and would be lost. Choose another folder."
                )
            old -= named
        edited = [
            name
            for name in sorted(old - {*merged})
            if file_hash(out / name) not in (listed.get(name), hashes.get(name))
        ]
        with _uninterrupted():
            present = {p.relative_to(out).as_posix() for p in out.rglob("*") if not p.is_dir()}
            if present <= old and not edited and not Path.cwd().is_relative_to(out):
                with suppress(OSError):  # a mount point, or a file held open on Windows
                    return self._swap(staged, out)
            self._move_each(fresh, old, edited)

    def _listed(self) -> dict[str, str]:
        files = self.read().get("files")
        return files if isinstance(files, dict) else {}

    def _move_each(self, fresh: Mapping[str, Path], old: set[str], edited: list[str]) -> None:
        """Undone if a step fails. The marker goes last, so that it never vouches for a mixture."""
        names = sorted(old | fresh.keys(), key=lambda name: (name == self._marker, name))
        copies = {name: _free_name(self.path / name) for name in edited}
        with ExitStack() as undo:
            for number, name in enumerate(names):
                target, saved = self.path / name, self._work_folder() / f"old-{number}"
                try:
                    if name in old:
                        shutil.copy2(target, saved)
                    if name in copies:
                        undo.callback(copies[name].unlink, missing_ok=True)
                        shutil.copy2(target, copies[name])
                    if name in fresh:
                        target.parent.mkdir(parents=True, exist_ok=True)
                        shutil.move(fresh[name], target)
                    else:
                        target.unlink()
                except PermissionError:
                    raise InputError(
                        f"{target} cannot be replaced, so nothing was changed. If it is open in "
                        "another program, such as Excel, close it and run the command again."
                    ) from None
                undo.callback(*((shutil.move, saved, target) if name in old else (target.unlink,)))
            undo.pop_all()
        for name, copy in copies.items():
            logging.getLogger("hydrolab").warning("Your %s is kept as %s.", name, copy)

    def _work_folder(self) -> Path:
        """Beside the folder, so that the two can be swapped. Inside it where that cannot be."""
        out = self.path.resolve()
        inside = out.is_dir() and (os.path.ismount(out) or not os.access(out.parent, os.W_OK))
        return (out if inside else out.parent) / f"{UNFINISHED}{digest(out.name)[:12]}"

    def _swap(self, staged: Path, out: Path) -> None:
        old = self._work_folder() / "old"
        shutil.rmtree(old, ignore_errors=True)
        with ExitStack() as undo:
            if out.exists():
                out.rename(old)
                undo.callback(old.rename, out)
            staged.rename(out)
            undo.pop_all()


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _holds_something(path: Path) -> bool:
    return not path.is_dir() or any(path.iterdir())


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
