"""A notebook's page, its download, and its figures as files."""

import ast
import json
import re
from copy import deepcopy
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from PIL import Image

from hydrolab import _paths
from hydrolab._files import copy_file, write_text
from hydrolab._words import slug
from hydrolab.lab.book.further import further_reading
from hydrolab.lab.book.markup import relink, render
from hydrolab.lab.book.runs import Shown
from hydrolab.lab.classroom.handout import student_version
from hydrolab.lab.kernel import read_notebook
from hydrolab.lab.run import Run
from hydrolab.lab.scorecard import Score
from hydrolab.lab.scorecard_page import Plot, plots_of

_THUMBNAIL_PX = 520


def write_notebook(shown: Shown, scores: list[Score], source: Path, site: Path) -> list[Plot]:
    """The page of a paper's notebook or a study. Returns its figures."""
    name, run = shown.notebook.name, shown.run
    good = run if run and not run.error else None
    stored = good.folder / "notebook.ipynb" if good else shown.notebook.path.with_suffix(".ipynb")
    # The source stands in for a pair that an author has not generated yet.
    node = nbformat.read(stored, 4) if stored.is_file() else read_notebook(shown.notebook.path)
    # The injected cell holds paths on the machine that ran it, where a reader cannot write.
    node.cells = [c for c in node.cells if "injected-parameters" not in c.metadata.get("tags", [])]
    for part in (node, *node.cells):
        for key in ("papermill", "execution", "jupytext"):
            part.metadata.pop(key, None)
    _offer(node, site / f"notebooks/{name}.ipynb")

    pictures = _copy_figures(good, name, site) if good else {}
    outputs = [output for cell in node.cells for output in cell.get("outputs", [])]
    placed, unshown = set(), dict(pictures)  # the tables that the page shows; the other figures
    for output in outputs:
        file = output.get("metadata", {}).get("hydrolab", {}).get("file", "")
        if picture := pictures.get(f"{name}/{file}"):  # any other picture stays inline
            unshown.pop(f"{name}/{file}", None)
            output.data = {"text/html": render("figure.html", picture=picture)}
        elif file.startswith("tables/") and (stem := Path(file).stem) not in placed:
            placed.add(stem)
            table = output.data["text/html"]
            output.data["text/html"] = f'<div id="data-{slug(stem)}">{table}</div>'
    if unshown:  # the gallery and the scorecard link to these too
        folded = render("more_figures.html", pictures=list(unshown.values()))
        node.cells.append(nbformat.v4.new_markdown_cell(folded))
    files = sorted(good.folder.glob("tables/*.csv")) if good else []
    for file in files:
        copy_file(file, site / f"notebooks/{name}/tables/{file.name}")
    if files:
        links = render("tables.html", name=name, files=files, placed=placed)
        node.cells.append(nbformat.v4.new_markdown_cell(links))
    if further := further_reading(node, name, scores):
        node.cells.append(nbformat.v4.new_markdown_cell(further))
    _write_page(node, name, render("notebook.html", name=name, shown=shown), source)
    return list(pictures.values())


def write_assignment(name: str, source: Path, site: Path) -> None:
    """The student's version, with no solutions. Its page has the pictures of the worked one."""
    node, worked = student_version(name), _paths.NOTEBOOKS / f"{name}.ipynb"
    _offer(node, site / f"notebooks/{name}.ipynb")
    ran = nbformat.read(worked, 4).cells if worked.is_file() else []
    for cell, twin in zip(node.cells, ran, strict=False):
        if cell.cell_type == "code" and cell.source == twin.source:  # so no answer drew them
            cell.outputs = [each for each in twin.outputs if "image/png" in each.get("data", {})]
    _write_page(node, name, render("notebook.html", name=name, shown=None), source)


def write_guide(path: Path, source: Path) -> str:
    """The page of a notebook that is all prose, such as the glossary. Returns its name."""
    _write_page(read_notebook(path), path.stem, "", source)
    return f"notebooks/{path.stem}"


def _offer(node: NotebookNode, path: Path) -> None:
    """The download, and the copy of it that ``download.js`` loads in a site opened from disk."""
    text = nbformat.writes(node) + "\n"
    write_text(path, text)
    write_text(path.with_suffix(".ipynb.js"), f"saveFile(...{json.dumps([path.name, text])});\n")


def _copy_figures(run: Run, name: str, site: Path) -> dict[str, Plot]:
    plots = plots_of({name: run})
    for plot in plots.values():
        stem = site / "notebooks" / plot.stem
        for ending in {"png", "svg", "csv", plot.format}:
            copy_file(run.folder / f"figures/{plot.name}.{ending}", Path(f"{stem}.{ending}"))
        with Image.open(f"{stem}.png") as image:
            image.thumbnail((_THUMBNAIL_PX, _THUMBNAIL_PX))
            image.convert("RGB").save(f"{stem}.small.jpg", quality=85)
    return plots


def _write_page(node: NotebookNode, name: str, banner: str, source: Path) -> None:
    """The notebook that Sphinx reads, with the banner under its title."""
    node, page = deepcopy(node), f"notebooks/{name}.ipynb"
    node.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    prose = [cell for cell in node.cells if cell.cell_type == "markdown"]
    for cell in prose:
        cell.source = relink(cell.source, page, source)
    title, _, rest = prose[0].source.lstrip().partition("\n")
    prose[0].source = f"{title}\n\n{banner}\n{rest}"
    for cell in node.cells:
        if cell.cell_type == "code" and not cell.outputs and _only_imports(cell.source):
            cell.metadata.tags = ["hide-input"]
            prompts = {"code_prompt_show": "Show the imports", "code_prompt_hide": "Imports"}
            cell.metadata.mystnb = prompts
        elif cell.cell_type == "code" and cell.outputs and "say(" in cell.source:
            cell.source = _without_sentences(cell.source)
            cell.metadata.tags = cell.metadata.get("tags", []) if cell.source else ["remove-input"]
    write_text(source / page, nbformat.writes(node))


def _without_sentences(code: str) -> str:
    """The code less its ``say(...)`` statements, whose sentences stand beneath it anyway."""
    lines = code.splitlines()
    for statement in reversed(ast.parse(code).body):
        if ast.unparse(statement).startswith("say("):
            del lines[statement.lineno - 1 : statement.end_lineno]
    return re.sub(r"\n{4,}", "\n\n\n", "\n".join(lines)).strip()


def _only_imports(code: str) -> bool:
    lines = [line for line in code.splitlines() if line[:1] not in ("", " ", ")")]
    return bool(lines) and all(line.startswith(("import ", "from ")) for line in lines)
