"""Where notebooks, data and ledgers are: in the wheel, or beside the package in a checkout."""

from pathlib import Path

from hydrolab._errors import unknown

PACKAGE = Path(__file__).resolve().parent
CONTENT = PACKAGE / "_content" if (PACKAGE / "_content").is_dir() else PACKAGE.parent
NOTEBOOKS = CONTENT / "notebooks"
DATA = CONTENT / "data"
PAPERS = CONTENT / "papers"
DOCS = CONTENT / "docs"


def diagram_file(name: str) -> Path:
    """The SVG file of one of the manual's diagrams."""
    files = {path.stem: path for path in DOCS.glob("diagrams/*.svg")}
    if name not in files:
        raise unknown("diagram", name, files)
    return files[name]
