"""Data flows one way through the readers' private files."""

import ast
import subprocess
import sys

from hydrolab import _paths

STAGES = {
    "_tables": "source units numbers dates cells header table",
    "_series": "times steps align layouts meanings axis record screen cover clean read describe"
    " catalog folder",
}
ORDER = [f"{folder}.{name}" for folder, names in STAGES.items() for name in names.split()]


def test_each_file_imports_only_those_before_it():
    for path in (_paths.PACKAGE / "records").glob("_*/[a-z]*.py"):
        later = ORDER[ORDER.index(f"{path.parent.name}.{path.stem}") :]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = node.module.removeprefix("hydrolab.records.")
                assert not {module, *(f"{module}.{a.name}" for a in node.names)} & set(later), path


def test_importing_the_readers_needs_no_detector():
    code = "import sys, hydrolab.records; print({'turbohtml', 'clevercsv'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
