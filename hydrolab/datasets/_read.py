"""Reading our own files under ``data/``."""

import tomllib
from typing import Any

import pandas as pd

from hydrolab import _paths


def read_csv(paper: str, name: str) -> pd.DataFrame:
    """``data/<paper>/<name>.csv``, whose ``#`` lines say where it comes from."""
    return pd.read_csv(_paths.DATA / paper / f"{name}.csv", comment="#")


def read_toml(paper: str, name: str) -> dict[str, Any]:
    """``data/<paper>/<name>.toml``."""
    return tomllib.loads((_paths.DATA / paper / f"{name}.toml").read_text(encoding="utf-8"))
