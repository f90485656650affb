"""Each student's files, from a folder for each ID or from a Canvas or Moodle download."""

import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from hydrolab._errors import InputError
from hydrolab.lab.classroom.roster import CANVAS, MOODLE, NO_ANONYMITY, NO_GROUPS

LARGEST_FILE = 100_000_000  # bytes
LARGEST_ZIP, MOST_FILES = 1_000_000_000, 20_000  # when unpacked

_HIDDEN = (".", "__MACOSX", "__pycache__")
#: A folder, which lost its last underscore in Moodle 4.1, or a file with ``rest`` as its own name.
_MOODLE = re.compile(
    r"(?P<name>((?!_\d+_).)*)(_(?P<key>\d+))?_assignsubmission_(?P<kind>[a-z]+)_?(?P<rest>.*)"
)
#: An uploaded file, or else the page that stands for a link or for text that was typed in.
_CANVAS = re.compile(
    r"(?P<name>.*?)_(?P<late>(?:LATE|late)_)?(?P<key>\d+)_"
    r"((?P<file>\d+)_(?P<rest>.+)|(link|text)\.html)"
)
_ANONYMOUS = re.compile(r"(LATE_)?anon_[^_]+_(\d+_.+|(link|text)\.html)|Participant_\d+_assign.*")


@dataclass
class Delivery:
    """All that one person handed in, by the names that they gave the files.

    ``label`` is the name of their folder, and ``system``, ``name`` and ``key`` are what a download
    says of them. For Canvas, ``order`` has each file's number, which rises with every upload, and
    ``late`` is its own word. ``link`` is set if a link or typed text was handed in.
    """

    label: str = ""
    system: str = ""
    name: str = ""
    key: str = ""
    files: dict[str, Path] = field(default_factory=dict)
    order: dict[str, int] = field(default_factory=dict)
    late: bool = False
    link: bool = False


def printable(text: str) -> str:
    """Text that can be saved as UTF-8, whatever a file's name or its JSON held."""
    return text.encode(errors="backslashreplace").decode()


def handed_in(folder: Path) -> dict[str, Path]:
    """The regular files in a student's folder, without links, checkpoints or huge files."""
    places = {path.relative_to(folder): path for path in sorted(folder.rglob("*"))}
    return {
        place.as_posix(): path
        for place, path in places.items()
        if _is_usable(path) and not any(part.startswith(_HIDDEN) for part in place.parts)
    }


def _is_usable(path: Path) -> bool:
    return not path.is_symlink() and path.is_file() and path.stat().st_size <= LARGEST_FILE


def _entries(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if not path.name.startswith(_HIDDEN)]


@contextmanager
def unpacked(submissions: Path) -> Iterator[Path]:
    """The folder that holds the class's work. A zip is unpacked for as long as the block lasts."""
    if submissions.is_dir():
        yield submissions
        return
    if not submissions.is_file():
        raise InputError(f"No such folder or zip of submissions: {submissions}")
    with tempfile.TemporaryDirectory(prefix="hydrolab-", ignore_cleanup_errors=True) as scratch:
        try:
            with zipfile.ZipFile(submissions) as archive:
                _require_safe(submissions, archive.infolist())
                for member in archive.infolist():
                    member.filename = _fit_name(member.filename)
                    with suppress(FileExistsError, IsADirectoryError, NotADirectoryError):
                        archive.extract(member, scratch)  # it makes no links, and drops any ".."
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise InputError(f"{submissions} cannot be unpacked as a zip: {error}.") from None
        top = _entries(Path(scratch))
        # Somebody zipped the class's folder, and not what was in it.
        wrapped = len(top) == 1 and top[0].is_dir() and not _MOODLE.fullmatch(top[0].name)
        inside, loose = find_deliveries(top[0]) if wrapped else ([], [])
        yield top[0] if len(inside) > len(loose) else Path(scratch)


def _fit_name(name: str) -> str:
    """A member's name that any disk can hold, and that stays with its own student.

    Backslashes separate folders in some zips from Windows. Elsewhere they are in a student's name
    for a file.
    """
    from_windows = "/" not in name and not _CANVAS.match(name.partition("\\")[0])
    parts = name.replace("..\\", "").replace("\\", "/" if from_windows else "_").split("/", 10)
    encoded = (part.replace("/", "_").encode() for part in parts)
    short = (part if len(part) <= 240 else part[:160] + b"~" + part[-79:] for part in encoded)
    return b"/".join(short).decode(errors="ignore")


def _require_safe(path: Path, members: list[zipfile.ZipInfo]) -> None:
    for member in members:
        place = PurePosixPath(member.filename)
        if place.anchor or ".." in place.parts:
            raise InputError(f"{path} would write outside its folder, to {member.filename!r}.")
    size = sum(member.file_size for member in members)
    if size > LARGEST_ZIP or len(members) > MOST_FILES:
        raise InputError(
            f"{path} would unpack to {size / 1e6:,.0f} MB in {len(members):,} files. The limit is "
            f"{LARGEST_ZIP / 1e6:,.0f} MB and {MOST_FILES:,} files. If you trust it, unpack it "
            "yourself and give the folder."
        )


def find_deliveries(folder: Path) -> tuple[list[Delivery], list[str]]:
    """What each person handed in, and the names of any notebooks or zips that are nobody's."""
    found: dict[tuple[str, str], Delivery] = {}
    strays = []
    for path in _entries(folder):
        label = printable(path.name)
        if _ANONYMOUS.fullmatch(label):
            raise InputError(f"{label!r} is from an anonymous download. {NO_ANONYMITY}")
        if named := _MOODLE.fullmatch(label):
            if not named["key"]:  # Moodle's default group has no number
                raise InputError(f"{label!r} is the work of a group. {NO_GROUPS}")
            label = label.removesuffix(named["rest"])
            new = Delivery(label, MOODLE, named["name"], named["key"])
            delivery = found.setdefault((MOODLE, named["key"]), new)
            if named["kind"] == "onlinetext":
                delivery.link = True
            elif path.is_dir():
                delivery.files |= handed_in(path)
            elif _is_usable(path) and not named["rest"].startswith(_HIDDEN):
                delivery.files[named["rest"]] = path
        elif path.is_dir():
            found["", label] = Delivery(label, files=handed_in(path))
        elif (named := _CANVAS.fullmatch(label)) and _is_usable(path):
            new = Delivery(named["key"], CANVAS, named["name"], named["key"])
            new.late, new.link = bool(named["late"]), not named["file"]
            _add_upload(found.setdefault((CANVAS, named["key"]), new), named, path)
        elif path.suffix.lower() in (".ipynb", ".zip"):
            strays.append(label)
    return list(found.values()), strays


def _add_upload(delivery: Delivery, named: re.Match[str], path: Path) -> None:
    """Canvas renames a second ``helper.py`` to ``helper-1.py``, which no notebook can import."""
    if not named["file"]:
        return
    place, number = re.sub(r"-\d+\.py$", ".py", named["rest"]), int(named["file"])
    if number > delivery.order.get(place, -1) and not place.startswith(_HIDDEN):
        delivery.files[place], delivery.order[place] = path, number
