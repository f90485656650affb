"""A sweep's page: the plots that fit its design, the failures, and the table."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from hydrolab._errors import InputError, unknown
from hydrolab._files import data_address
from hydrolab._numbers import number
from hydrolab._words import file_stem
from hydrolab.lab.catalog import Notebook
from hydrolab.lab.pages import write_page
from hydrolab.lab.results import is_same, leading, published
from hydrolab.lab.sweep.sampling import indices
from hydrolab.lab.sweep.table import OWN_COLUMNS, result_column, write_table
from hydrolab.plots import sweeps as plots

_PLOTTED, _MAIN, _PANELS, _ROWS, _COLUMNS, _FAILURES = 4, 8, 9, 200, 30, 50


def _figures(
    table: pd.DataFrame,
    result: str,
    found: pd.DataFrame | None,
    cited: dict[str, float],
) -> Iterator[tuple[str, Figure]]:
    """Captions and figures of one result."""
    about, labels = table.attrs, table.attrs["labels"]
    kind, counts = about["design"], table[about["factors"]].nunique(dropna=False)
    factors = [name for name in about["factors"] if counts[name] > 1]
    seeds = " Seeds are averaged." if about["seeded"] else ""
    by_level = "Tornado: the mean over each level of a parameter."
    band = " A band spans the cases that share a point."
    marked: dict[str, Any] = {"labels": labels, "published": cited}
    options = marked | {"logarithmic": about["logarithmic"]}
    if not factors:
        if about["seeded"]:
            yield "Each seed.", plots.response_curves(table, "seed", result, points=True, **marked)
    elif kind == "grid" and len(factors) <= 2:
        numeric = {name: table[name].dtype.kind in "if" for name in factors}
        x, *rest = sorted(factors, key=lambda name: (not numeric[name], -counts[name]))
        by = rest[0] if rest else None
        caption = f"Response curve.{seeds}{band if seeds else ''}"
        yield caption, plots.response_curves(table, x, result, by=by, **options)
        if by:
            yield f"Heat map.{seeds}", plots.heat_map(table, x, by, result, labels=labels)
            yield by_level, plots.tornado(table, factors, result, **marked)
    elif kind == "grid":
        yield by_level, plots.tornado(table, factors, result, **marked)
        factors.sort(key=lambda name: -table[result].groupby(table[name]).mean().std(ddof=0))
        caption = f"Mean response to each parameter.{band}"
        yield caption, plots.response_curves(table, factors[:_PANELS], result, **options)
        caption = "Heat map of the two that matter most, averaged over the others."
        yield caption, plots.heat_map(table, factors[0], factors[1], result, labels=labels)
    elif kind == "one_at_a_time":
        caption = f"Tornado: each parameter alone, from the base case.{seeds}"
        yield caption, plots.tornado(table, factors, result, one_at_a_time=True, **marked)
        curves = plots.response_curves(table, factors, result, one_at_a_time=True, **options)
        yield f"Response to each parameter alone.{seeds}", curves
    else:
        if found is not None:
            caption = f"{kind.title()} indices.{seeds}"
            yield caption, plots.index_bars(found, result, labels=labels)
        dots = plots.response_curves(table, factors[:_PANELS], result, points=True, **options)
        yield "Every case, against each parameter.", dots


def _write_indices(
    path: Path, table: pd.DataFrame, results: Sequence[str], notes: list[str]
) -> dict[str, pd.DataFrame]:
    found, lacking = {}, []
    for result in results:
        try:
            found[result] = indices(table, result)
        except InputError as error:
            lacking.append(str(error))
    notes += lacking[:_PLOTTED]
    if found:
        write_table(path, pd.concat(found, names=["result"]).reset_index())
    return found


def _doubts(found: dict[str, pd.DataFrame], chosen: Sequence[str], sample: Any) -> list[str]:
    """A warning about Sobol indices that have not converged, those that are drawn first."""
    doubted = [name for name in found if found[name].attrs["doubt"]]
    if not doubted:
        return []
    first, *others = sorted(doubted, key=lambda name: name not in chosen)
    listed = ", ".join(others[:_MAIN]) + (" and more" if others[_MAIN:] else "")
    return [
        f"The Sobol indices of {first} have not converged: {found[first].attrs['doubt']}. "
        + (f"Nor have those of {listed}. " if others else "")
        + f"Run it again with --sobol {max(4 * sample['size'], 256)} or more before you quote them."
    ]


def _readable(column: pd.Series) -> pd.Series:
    """A parameter's values, with paths cut down to as much as tells them apart."""
    paths = {each for each in column if isinstance(each, str) and Path(each).is_absolute()}
    if not paths:
        return column
    shared = os.path.commonpath([Path(path).parent for path in paths])
    return column.replace({path: Path(path).relative_to(shared).as_posix() for path in paths})


def _extremes(table: pd.DataFrame, result: str) -> list[dict[str, str]]:
    """The cases that give a result's least and greatest value, in enough digits to differ."""
    values = table[result].astype(float)
    places = [values.idxmin(), values.idxmax()]
    least, most = _as_text(table.loc[places])
    least[result], most[result] = (number(values[place]) for place in places)
    if least[result] == most[result]:
        least[result], most[result] = (f"{values[place]:,.9g}" for place in places)
    return [least, most]


def _as_text(cases: pd.DataFrame) -> list[dict[str, str]]:
    return [{name: _cell(row[name]) for name in row} for row in cases.to_dict("records")]


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    return number(value) if isinstance(value, float) else str(value)


def write_report(
    out: Path, sweep: Path, notebook: Notebook, table: pd.DataFrame, wanted: Sequence[str]
) -> list[str]:
    """Write ``index.html``, ``figures/`` and any ``indices.csv``. Returns what is missing.

    They go into ``out``, and will be moved to the folder ``sweep``, where the cases are.
    """
    about = table.attrs
    table = table.assign(**{name: _readable(table[name]) for name in about["factors"]})
    numeric = [n for n in about["results"] if table[n].dtype.kind in "ifb" and table[n].count()]
    varying = [name for name in numeric if not is_same(table[name].dropna().tolist())]
    notes = [f"Not drawn. {unknown('result', n, numeric)}" for n in wanted if n not in numeric]
    parameters = [name for name in table if name not in (*about["results"], *OWN_COLUMNS)]
    claims = {result_column(parameters, name): c for name, c in published(notebook.name).items()}
    cited = {name: float(claim.published or 0) for name, claim in claims.items()}
    main = leading(numeric, [result_column(parameters, name) for name in about["main"]])
    chosen = [name for name in dict.fromkeys(wanted) if name in numeric] or (
        [name for name in main if name in varying][:_MAIN]
        or sorted(varying, key=lambda name: name not in cited)[:_PLOTTED]
    )
    found = _write_indices(out / "indices.csv", table, varying, notes) if about["sample"] else {}
    notes += _doubts(found, chosen, about["sample"])
    sections: dict[str, list[dict[str, str]]] = {}
    with plt.rc_context(), plt.ioff():
        for place, result in enumerate(chosen, 1):
            stem = file_stem(result)[:60]
            drawn = _figures(table, result, found.get(result), cited)
            for count, (caption, figure) in enumerate(drawn, 1):
                file = f"figures/{place}-{stem}-{count}.png"
                (out / "figures").mkdir(exist_ok=True)
                if about["stand_in"]:
                    figure.suptitle("Stand-in data", x=0.99, ha="right", size=10, color="#B34700")
                figure.savefig(out / file, dpi=110)
                plt.close(figure)
                address = data_address((out / file).read_bytes())
                sections.setdefault(result, []).append({"address": address, "caption": caption})

    columns = dict.fromkeys([*about["varied"], *chosen, *(main or about["results"])])
    failed = table[table.status != "ok"]
    rows, failures = _as_text(table.head(_ROWS)), _as_text(failed.head(_FAILURES))
    for row in (*rows, *failures):
        row["folder"] = _link(sweep, row["folder"], row["error"])
    write_page(
        out / "index.html",
        "sweep.html",
        notebook=notebook,
        about=about,
        fixed={name: rows[0][name] for name in parameters if name not in about["varied"]},
        notes=notes,
        sections=sections,
        extremes={name: _extremes(table, name) for name in sections},
        claims=claims,
        steady={name: _cell(table[name].dropna().iloc[0]) for name in main if name not in varying},
        undrawn=len(set(varying) - set(chosen)),
        has_indices=bool(found),
        failed=len(failed),
        failures=failures,
        columns=list(columns)[:_COLUMNS],
        rows=rows,
    )
    return notes


def _link(sweep: Path, folder: str, error: str) -> str:
    """A case's page. One that failed has only its notebook, if it left that."""
    names = ["failed.ipynb", "notebook.ipynb"] if error else ["index.html"]
    return next((f"{folder}/{n}" for n in names if folder and (sweep / folder / n).is_file()), "")
