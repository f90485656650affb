"""Reading our own files under ``data/``."""

import re
import tomllib
from typing import Any

import pandas as pd

from hydrolab import _paths
from hydrolab._errors import unknown


def read_csv(paper: str, name: str) -> pd.DataFrame:
    """``data/<paper>/<name>.csv``, whose ``#`` lines say where it comes from."""
    return pd.read_csv(_paths.DATA / paper / f"{name}.csv", comment="#")


def printed_table(paper: str, label: str) -> pd.DataFrame:
    """The table with this label in the paper, indexed by its first column."""
    name = re.sub(r"\W+", "_", str(label).lower()).removeprefix("table_")
    typed = sorted(p.stem.removeprefix("table_") for p in (_paths.DATA / paper).glob("table_*.csv"))
    if name not in typed:
        raise unknown("table", str(label), typed)
    frame = read_csv(paper, f"table_{name}")
    return frame.set_index(frame.columns[0])


def read_toml(paper: str, name: str) -> dict[str, Any]:
    """``data/<paper>/<name>.toml``."""
    return tomllib.loads((_paths.DATA / paper / f"{name}.toml").read_text(encoding="utf-8"))
