"""The table of results: a row for each case."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from hydrolab._files import write_csv
from hydrolab.lab.catalog import Notebook
from hydrolab.lab.fingerprint import with_defaults
from hydrolab.lab.results import flatten, result_labels
from hydrolab.lab.sweep.design import Design
from hydrolab.lab.sweep.store import Record, Store

OWN_COLUMNS = ("status", "error", "folder")
_NOTICES, _ANSWERS = 20, 30


def parameter_column(name: str) -> str:
    """A parameter's column, which must not be one of the table's own."""
    return f"parameter.{name}" if name in OWN_COLUMNS else name


def result_column(parameters: Collection[str], name: str) -> str:
    """A result's column, which must be neither a parameter's nor one of the table's own."""
    return f"result.{name}" if name in parameters or name in OWN_COLUMNS else name


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    return math.nan if value is None else value


def make_table(notebook: Notebook, design: Design, records: Mapping[str, Record]) -> pd.DataFrame:
    """Parameters with the varied ones first, results, ``status``, ``error`` and ``folder``.

    ``records`` are by the names of the cases, and are read one at a time.
    """
    names = dict.fromkeys([*design.varied, *with_defaults(notebook, design.fixed)])
    parameters: dict[str, list[Any]] = {parameter_column(name): [] for name in names}
    results: dict[str, list[Any]] = defaultdict(lambda: [math.nan] * len(design))
    notices: Counter[str] = Counter()
    main: dict[str, None] = {}
    labels = {name: notebook.parameter(name).label for name in names}
    written: dict[str, str] = {}  # the notebook's words for its results
    own, answers, stand_in = [], [], False
    for row, given in enumerate(design):
        values = with_defaults(notebook, given)
        record = records[Store.name(values)]
        unchanged = {name: each["old"] for name, each in record.applied.items()}
        for name in names:
            parameters[parameter_column(name)].append(_cell(values.get(name, unchanged.get(name))))
        for name, value in flatten(record.results):
            results[name][row] = _cell(value)
        own.append(("failed" if record.error else "ok", record.error, record.folder))
        notices.update(dict.fromkeys(record.notices, 1))
        main.update(dict.fromkeys(record.main))
        labels |= {name: each["label"] for name, each in record.applied.items()}
        written |= record.labels
        answers += [record.answer] * (len(design) <= _ANSWERS)
        stand_in |= record.basis == "stand-in"
    columns = {result_column(names, name): each for name, each in results.items()}
    labels = {parameter_column(name): label for name, label in labels.items()}
    for name, label in result_labels(results, written, notebook.name).items():
        labels[result_column(names, name)] = label
    parts = [pd.DataFrame(parameters | columns), pd.DataFrame(own, columns=OWN_COLUMNS)]
    table = pd.concat(parts, axis="columns")
    good = sum(table.status == "ok")
    table.attrs = {
        "notebook": notebook.name,
        "design": design.kind,
        "count": len(design),
        "factors": [parameter_column(name) for name in design.factors],
        "varied": [parameter_column(name) for name in design.varied],
        "fixed": [parameter_column(name) for name in design.fixed],
        "seeded": design.varied != design.factors,
        "logarithmic": [parameter_column(name) for name in design.logarithmic],
        "sample": design.sample and asdict(design.sample),
        "results": list(columns),
        "labels": labels,
        "answers": answers,
        "main": list(main),
        "notices": [
            text if count == good else f"In {count:,} of the {good:,} cases that ran: {text}"
            for text, count in notices.most_common(_NOTICES)
        ],
        "stand_in": stand_in,
    }
    return table


def write_table(path: Path, table: pd.DataFrame) -> None:
    """As CSV, with every digit."""
    rows = table.itertuples(index=False, name=None)
    write_csv(path, list(table), ((None if x != x else x for x in row) for row in rows))
