"""A run's ``index.html``: one file with the notebook's text and all that the run found."""

import base64
import csv
import json
import mimetypes
import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from markupsafe import Markup

from hydrolab._errors import InputError
from hydrolab._files import data_address, read_json, write_text
from hydrolab._folders import OutputFolder
from hydrolab.lab.catalog import Notebook, find_notebook, shipped
from hydrolab.lab.markup import Embed, markdown, safe_html
from hydrolab.lab.pages import write_page
from hydrolab.lab.results import flatten, leading, result_labels, shown

_FEW_RESULTS, _TABLE_ROWS = 12, 50
_IMAGES = ("image/svg+xml", "image/png", "image/jpeg")
_ENTRY = "#notebook/"

#: One piece of the page. Its ``kind`` is text, code, printed, image, table or saved.
Part = dict[str, Any]


def write_run_page(folder: Path, notebook: Notebook, record: Mapping[str, Any]) -> None:
    """Write the page of the good run in ``folder``. ``record`` is what ``run.json`` will hold."""
    about, results = {}, {}
    with suppress(InputError):  # a user's notebook may write something else there
        results = dict(flatten(read_json(folder / "results.json")))
        about = read_json(folder / "report.json")
    cells = read_json(folder / "notebook.ipynb").get("cells", [])
    parts = [part for cell in cells for part in _parts(cell, notebook)]
    linked = {name: title for part in parts for name, title in part.get("linked", {}).items()}
    question = parts.pop(0)["html"] if parts and parts[0]["kind"] == "text" else ""
    placed = {part.get("file") for part in parts}
    parts += _not_shown(folder, about.get("figures", {}), placed)
    first = leading(results, about.get("main", []))
    if not first and len(results) <= _FEW_RESULTS:
        first = list(results)
    parameters = [_parameter(notebook, name, record) for name in record["parameters"]]
    write_page(
        folder / "index.html",
        "run.html",
        notebook=notebook,
        record=record,
        report=about,
        labels=result_labels(results, about.get("labels", {}), notebook.name),
        question=Markup(re.sub(r"(?s)^<h1>.*?</h1>", "", question)),
        parameters=parameters,
        first=first,
        results={name: shown(value) for name, value in results.items()},
        parts=parts,
        linked=linked,
    )


def link_pages(runs: Mapping[str, Path]) -> None:
    """Make the links among these runs lead to their pages. Each is in ``<paper>/<notebook>``."""
    for place in runs.values():
        page = linked = (place / "index.html").read_bytes().decode()
        for name in runs:
            linked = linked.replace(f'href="{_ENTRY}{name}"', f'href="../../{name}/index.html"')
        if linked != page:
            folder = OutputFolder(place, "run")
            with folder.writing() as staged:
                write_text(staged / "index.html", linked)
                folder.publish(staged, folder.read(), adding=True)


def _prose(text: str, notebook: Notebook, embed: Embed | None = None) -> Part:
    """Markdown, in which a link to one of our notebooks leads to its entry at the page's foot."""
    linked = {}

    def to_entry(link: re.Match[str]) -> str:
        name = posixpath.normpath(f"{notebook.path.parent.name}/{link[1]}")
        if not (source := shipped().get(name)):
            return link[0]
        linked[name] = find_notebook(source).title
        return f"]({_ENTRY}{name})"

    text = re.sub(r"\]\(([\w./]+)\.ipynb[^)]*\)", to_entry, text)
    return {"kind": "text", "html": markdown(text, html=True, embed=embed), "linked": linked}


def _parameter(notebook: Notebook, name: str, record: Mapping[str, Any]) -> dict[str, Any]:
    declared, value = notebook.parameter(name), record["parameters"][name]
    default = record["replaced"].get(name, json.loads(json.dumps(declared.default, default=repr)))
    texts = {"value": shown(value, exact=True), "default": shown(default, exact=True)}
    return {"name": name, "label": record["labels"][name], "changed": value != default, **texts}


def _parts(cell: Mapping[str, Any], notebook: Notebook) -> Iterator[Part]:
    def embed(address: str) -> str | None:
        if attached := cell.get("attachments", {}).get(address.removeprefix("attachment:")):
            return _image(attached)
        media_type, path = mimetypes.guess_type(address)[0], notebook.path.parent / address
        if media_type in _IMAGES and path.is_file():
            return data_address(path.read_bytes(), media_type)
        return None

    source = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        yield _prose(source, notebook, embed)
    elif cell["cell_type"] == "code" and source.strip():
        if "hide-cell" not in cell["metadata"].get("tags", []):
            yield {"kind": "code", "text": source}
        for is_text, outputs in groupby(cell["outputs"], lambda output: "data" not in output):
            if is_text:  # it arrives in pieces
                yield from _printed("".join("".join(each.get("text", "")) for each in outputs))
            else:
                yield from (part for each in outputs for part in _displayed(each, notebook))


def _printed(text: str) -> Iterator[Part]:
    """As a terminal leaves it: with no colours, and only the last state of a progress bar."""
    text = re.sub(r"(?m)\x1b\[[\d;]*[A-Za-z]|^.*\r(?!$)", "", text)
    if text.strip():
        yield {"kind": "printed", "text": text.strip("\n")}


def _image(data: Mapping[str, Any]) -> str | None:
    for media_type in _IMAGES:
        if content := "".join(data.get(media_type, "")):
            picture = content.encode() if "svg" in media_type else base64.b64decode(content)
            return data_address(picture, media_type)
    return None


def _displayed(output: Mapping[str, Any], notebook: Notebook) -> Iterator[Part]:
    """A figure or table that the report saved has its ``file`` and ``caption`` in the metadata."""
    data, saved = output["data"], output["metadata"].get("hydrolab", {})
    if image := _image(data):
        yield {"kind": "image", "address": image, **_named(**saved)}
    elif "text/html" in data:
        yield {"kind": "table", "html": safe_html("".join(data["text/html"])), **_named(**saved)}
    elif text := data.get("text/markdown") or data.get("text/latex"):
        yield _prose("".join(text), notebook)
    else:
        yield from _printed("".join(data.get("text/plain", "")))


def _named(file: str = "", caption: str = "") -> Part:
    return {"file": file, "anchor": Path(file).stem, "caption": caption}


def _not_shown(folder: Path, figures: Mapping[str, Any], placed: set[Any]) -> Iterator[Part]:
    """Figures and tables that the notebook saved without showing them."""
    for figure in figures.values():
        if (file := figure["file"]) not in placed and (folder / file).is_file():
            address = data_address((folder / file).read_bytes())
            yield {"kind": "image", "address": address, **_named(file, figure["title"])}
    for path in sorted(folder.glob("tables/*.csv")):
        if (file := f"tables/{path.name}") not in placed:
            with path.open(encoding="utf-8", errors="replace", newline="") as lines:
                rows = csv.reader(lines)
                head = [list(map(_cell, row)) for row in islice(rows, _TABLE_ROWS + 1)]
                yield {"kind": "saved", "rows": head, "more": sum(1 for _ in rows), **_named(file)}


def _cell(text: str) -> str:
    return shown(float(text)) if re.fullmatch(r"-?\d+\.\d+(e[+-]\d+)?", text) else text
