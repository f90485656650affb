"""A handout that runs without hydrolab. It is one file, as Colab takes one file."""

import ast
import inspect
import re
import sys
from functools import cache
from importlib import metadata

from nbformat import NotebookNode, v4

from hydrolab._errors import InputError
from hydrolab.lab.classroom import checks
from hydrolab.lab.classroom.source import Assignment, grading, parsed

TOOLS_FILE = "hydrolab_kit.py"
#: How the kit's two cells begin. Marking leaves them out.
OPENINGS = ("# Run this cell first. It installs", f"%%writefile {TOOLS_FILE}")
#: What the tools' file takes the place of.
_CARRIED = {
    "hydrolab.lab.classroom.checks": {*checks.__all__},
    "hydrolab.plots": {"COLOURS", "subplots"},
}
_PLOTS = '''

COLOURS = {colours!r}


def subplots(rows=1, columns=1, *, height=None, **options):
    """``pyplot.subplots``, 8 inches wide."""
    import matplotlib.pyplot as plt

    plt.rcParams.update({{"axes.grid": True, "axes.prop_cycle": plt.cycler(color=COLOURS)}})
    size = (8.0, height or 2.4 + 1.6 * rows)
    return plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
'''


def self_contained(assignment: Assignment, blank: NotebookNode) -> NotebookNode:
    """The student's notebook, with a cell that installs its libraries and one with our tools."""
    code = [cell for cell in blank.cells if cell.cell_type == "code"]
    trees = [parsed(cell.source) for cell in code]
    used = {each.id for tree in trees for each in ast.walk(tree) if isinstance(each, ast.Name)}
    carried: set[str] = set()
    for cell, tree in zip(code, trees, strict=True):
        lines = cell.source.split("\n")
        for line in sorted(_imports(tree), key=lambda line: -line.lineno):
            if "hydrolab" in _modules(line):
                names = _still_needed(assignment, line, used)
                carried.update(alias.name for alias in names)
                new = ast.unparse(ast.ImportFrom(TOOLS_FILE.removesuffix(".py"), names, 0))
                indent = " " * line.col_offset
                kept = [indent + (new if names else "pass")] if names or indent else []
                lines[line.lineno - 1 : line.end_lineno] = kept
        cell.source = "\n".join(lines)

    # A library that the solution imports is one that the student is expected to use.
    answers = [parsed(c.source) for c in assignment.source.cells if grading(c).get("solution")]
    modules = {name for tree in trees + answers for i in _imports(tree) for name in _modules(i)}
    modules |= {"numpy"} if carried else set()
    modules |= {"matplotlib"} if "subplots" in carried else set()
    needed = sorted(map(_distribution, modules - sys.stdlib_module_names - {"hydrolab"}))
    added = []
    if needed:
        text = f"{OPENINGS[0]} what this assignment needs.\n%pip install --quiet {' '.join(needed)}"
        added.append(v4.new_code_cell(text, id="kit-install"))
    if carried:
        folded = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # JupyterLab and Colab
        added.append(v4.new_code_cell(_tools(), id="kit-tools", metadata=folded))
    blank.cells[:0] = added
    return blank


def _imports(tree: ast.Module) -> list[ast.Import | ast.ImportFrom]:
    return [each for each in ast.walk(tree) if isinstance(each, ast.Import | ast.ImportFrom)]


def _modules(line: ast.Import | ast.ImportFrom) -> set[str]:
    if isinstance(line, ast.ImportFrom):
        return {(line.module or "").partition(".")[0]}
    return {alias.name.partition(".")[0] for alias in line.names}


def _still_needed(
    assignment: Assignment, line: ast.Import | ast.ImportFrom, used: set[str]
) -> list[ast.alias]:
    """The names in an import from hydrolab that the student's cells use."""
    names = [a for a in line.names if (a.asname or a.name.partition(".")[0]) in used | {"*"}]
    carried = _CARRIED.get(getattr(line, "module", ""), set())
    if others := [alias.name for alias in names if alias.name not in carried]:
        raise InputError(
            f"{assignment.name} cannot be a kit: the students' cells use `{others[0]}`, from "
            f"`{ast.unparse(line)}`. A kit has none of hydrolab's models or data. Write the data "
            "into the notebook, or leave out --kit."
        )
    return names


def _distribution(module: str) -> str:
    """The name under which pip installs a module."""
    if not (names := _installed().get(module)):
        raise InputError(
            f"A kit cannot install `{module}`, which the source imports: no package here "
            "provides it. Install it, or if it is your own file, copy its code into the notebook."
        )
    return names[0]


_installed = cache(metadata.packages_distributions)


def _tools() -> str:
    """A cell that saves the checks' helpers as a module."""
    from hydrolab.plots import COLOURS

    text = re.sub(r"(?m)^__all__ = .*\n\n", "", inspect.getsource(checks))
    text += _PLOTS.format(colours=COLOURS)
    return f"{OPENINGS[1]}\n# Run this cell too. You need not read it.\n{text}"
