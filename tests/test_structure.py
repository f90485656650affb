"""Rules that hold for every module, notebook and ledger."""

import ast
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import metadata
from itertools import chain

import jupytext
import nbformat
import papermill
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from hydrolab import _paths, _reading
from hydrolab.lab.catalog import find_notebook, list_notebooks, notebook_names
from hydrolab.lab.ledger import paper_names, read_ledger
from hydrolab.lab.parameters import _INTERVAL, read_parameters

NOTEBOOKS = list_notebooks()
GUIDES = [find_notebook(path) for path in sorted(_paths.NOTEBOOKS.glob("*.py"))]
TAKE_PARAMETERS = [each for each in NOTEBOOKS if not each.name.startswith("assignments/")]
EDGE = {"report", "lesson", "plots", "datasets", "records"}


def _imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in _paths.PACKAGE.rglob("*.py"):
        part = path.relative_to(_paths.PACKAGE).parts[0].removesuffix(".py")
        imported = {tuple(name.split(".")[:2]) for name in _imports(path)}
        ours = {name[-1] for name in imported if name[0] == "hydrolab"}
        if part == "lab":
            assert "cli" not in ours, path
        elif part in EDGE:
            assert not ours & {"cli", "lab"}, path
        elif part not in ("cli", "__main__", "_folders"):
            assert not ours & {"cli", "lab", "_paths", "_files", *EDGE}, path
            assert not {name[0] for name in imported} & {"matplotlib", "IPython"}, path


def _package(module):
    """``hydrolab.ppc`` for that package and all below it. ``cli`` is the face of ``lab``."""
    return ".".join(module.split(".")[:2]).replace("hydrolab.cli", "hydrolab.lab")


def test_a_private_name_stays_inside_its_package():
    """The shared helpers at the top, such as ``hydrolab._checks``, are there for all to use."""
    private = []
    for path in (*_paths.PACKAGE.rglob("*.py"), *_paths.NOTEBOOKS.glob("*/*.py")):
        inside = path.is_relative_to(_paths.PACKAGE)
        own = ".".join(path.relative_to(_paths.CONTENT).with_suffix("").parts)
        for name in _imports(path):
            if not name.startswith("hydrolab.") or _package(name) == _package(own):
                continue
            if "._" in name and not (inside and name.startswith("hydrolab._")):
                private.append(f"{own} imports {name}")
    assert not private, "\n".join(private)


def _modules():
    """Each module's name, and its file."""
    for path in _paths.PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(_paths.PACKAGE.parent).with_suffix("").parts)
        yield name.removesuffix(".__init__"), path


def test_there_is_no_circle_of_imports():
    """Imports inside functions count too, and so do those that are only for types."""
    modules = dict(_modules())

    def owner(name):
        return name if name in modules or "." not in name else owner(name.rpartition(".")[0])

    graph = {
        name: {owner(each) for each in _imports(path)} & modules.keys() - {name}
        for name, path in modules.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


def test_every_library_that_the_package_imports_is_declared():
    project = tomllib.loads((_paths.CONTENT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = chain(project["dependencies"], *project["optional-dependencies"].values())
    declared = {canonicalize_name(Requirement(each).name) for each in wanted}
    imported = {name.partition(".")[0] for _, path in _modules() for name in _imports(path)}
    providers = metadata.packages_distributions()
    undeclared = [
        name
        for name in sorted(imported - sys.stdlib_module_names - {"hydrolab"})
        if not declared & {canonicalize_name(each) for each in providers.get(name, [name])}
    ]
    assert undeclared == []


def test_only_one_module_compiles():
    paths = _paths.PACKAGE.rglob("*.py")
    users = [p.name for p in paths if any(name.startswith("numba") for name in _imports(p))]
    assert users == ["_compile.py"]


def test_the_package_and_its_command_load_nothing_heavy():
    heavy = (
        "{'numpy', 'pandas', 'scipy', 'cvxpy', 'control', 'matplotlib', 'papermill', 'jupytext'}"
    )
    code = f"import sys, hydrolab.cli; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("notebook", [*GUIDES, *NOTEBOOKS], ids=lambda each: each.title)
def test_the_pair_agrees_and_shows_no_error(notebook):
    paired = nbformat.read(notebook.path.with_suffix(".ipynb"), as_version=4)

    def content(node):
        return [(cell.cell_type, cell.source, cell.metadata.get("tags")) for cell in node.cells]

    assert content(paired) == content(jupytext.read(notebook.path)), "run: make notebooks"
    assert paired.metadata.jupytext.formats == "ipynb,py:percent"
    for output in (output for cell in paired.cells for output in cell.get("outputs", [])):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"


def test_the_committed_notebooks_stay_under_twelve_megabytes():
    assert sum(path.stat().st_size for path in _paths.NOTEBOOKS.rglob("*.ipynb")) < 12e6


@pytest.mark.parametrize("notebook", TAKE_PARAMETERS, ids=lambda each: each.name)
def test_parameters_are_declared_in_full_and_papermill_reads_them(notebook):
    cells = jupytext.read(notebook.path).cells
    (cell,) = [cell for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    assert all(isinstance(line, ast.AnnAssign) for line in ast.parse(cell.source).body)
    seen = papermill.inspect_notebook(notebook.path.with_suffix(".ipynb"))
    shared = read_parameters(_reading.PARAMETERS)
    assert list(seen) == [
        name for name in notebook.parameters if name in seen or name not in shared
    ]
    assert notebook.parameters["out"].default is None
    for parameter in notebook.parameters.values():
        assert parameter.help and parameter.kind != "any", parameter
        assert parameter.check(parameter.default) == parameter.default
        if parameter.kind in ("int", "float"):
            limited = _INTERVAL.search(parameter.help) or parameter.choices
            assert limited, f"{parameter.name} has no range"


@pytest.mark.parametrize("paper", paper_names())
def test_a_ledger_cites_real_notebooks_and_says_each_thing_once(paper):
    ledger = read_ledger(paper)
    assert ledger.citation
    assert (_paths.PAPERS / paper / "README.md").is_file()
    assert {f"{paper}/{c.source}" for c in ledger.claims if c.source} <= set(notebook_names())
    assert len({(claim.item, claim.quantity) for claim in ledger.claims}) == len(ledger.claims)
