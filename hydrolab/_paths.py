"""Where notebooks, data and ledgers are: in the wheel, or beside the package in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
CONTENT = PACKAGE / "_content" if (PACKAGE / "_content").is_dir() else PACKAGE.parent
NOTEBOOKS = CONTENT / "notebooks"
DATA = CONTENT / "data"
PAPERS = CONTENT / "papers"
DOCS = CONTENT / "docs"
