import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.cli import main
from hydrolab.cli.sweep import split_values
from hydrolab.lab.catalog import Notebook, find_notebook
from hydrolab.lab.parameters import read_parameters
from hydrolab.lab.sweep import indices, sweep
from hydrolab.lab.sweep.design import Design
from hydrolab.lab.sweep.sampling import Sample


def cases(probe, **design):
    return list(Design(find_notebook(probe.path), **design))


def test_grids_ranges_and_seeds_multiply_with_the_last_changing_fastest(probe):
    found = cases(
        probe,
        grid={"n": ["1", np.int64(2)]},
        ranges={"x": (0.1, 0.3, 3)},
        seeds=2,
        parameters={"y": 5},
    )
    assert found == [
        {"y": 5.0, "n": n, "x": x, "seed": seed}
        for n in (1, 2)
        for x in (0.1, 0.2, 0.3)
        for seed in (0, 1)
    ]


def test_ranges_give_the_numbers_that_a_person_would_type(probe):
    assert [c["x"] for c in cases(probe, ranges={"x": (0.01, 10, 4, "log")})] == [0.01, 0.1, 1, 10]
    assert [c["x"] for c in cases(probe, ranges={"x": (-0.1, 0.2, 4)})] == [-0.1, 0, 0.1, 0.2]
    assert [c["n"] for c in cases(probe, ranges={"n": (9, 0, 4)})] == [9, 6, 3, 0]


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.integers(2, 30))
def test_a_range_keeps_its_ends_and_its_order(low, width, count):
    notebook = Notebook("any", None, "", read_parameters("x: float = 0.0"))
    values = [c["x"] for c in Design(notebook, ranges={"x": (low, low + width, count)})]
    assert (values[0], values[-1], len(values)) == (low, low + width, count)
    assert values == sorted(set(values))


def test_one_at_a_time_starts_at_the_base_and_does_not_repeat_it(probe):
    found = cases(
        probe, grid={"x": [0, 1, 2], "y": [3, 4]}, parameters={"y": 3}, one_at_a_time=True
    )
    assert found == [{"y": 3}, {"y": 3, "x": 0}, {"y": 3, "x": 2}, {"y": 4}]


def test_a_frame_of_cases_keeps_whole_numbers_and_leaves_gaps_to_the_default(probe):
    frame = pd.DataFrame({"seed": [2**60 + 1, 3], "x": [0.5, None]})
    assert cases(probe, cases=frame) == [{"seed": 2**60 + 1, "x": 0.5}, {"seed": 3}]


@pytest.mark.parametrize(
    "content",
    [
        b"x,n,act\n0.5,2,007\n-1.25,,a b\n",
        b"\xef\xbb\xbfX , n , Act,,\r\n\r\n0.5, 2, 007,,\r\n-1.25,,a b,,\r\n,,,,\r\n",
        b"x,n,act,Remarks\n0.5,2,007,as built\n-1.25,,a b,\n",
        b"My cases\nx;n;act\n0,5;2;007\n-1,25;;a b",
        "x\tn\tact\n0.5\t2.0\t007\n-1.25\t\ta b\n".encode("utf-16"),
    ],
)
def test_a_file_of_cases_reads_the_same_however_it_was_saved(probe, tmp_path, content):
    (tmp_path / "cases.csv").write_bytes(content)
    expected = [{"x": 0.5, "n": 2, "act": "007"}, {"x": -1.25, "act": "a b"}]
    assert cases(probe, cases="cases.csv") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n11,2\n", r"line 3: Parameter x must be in \[-10, 10\]"),
        ("x,y\n1,2\n5%,2\n3,4\n", "line 3: Parameter x must be a finite number"),
        ("x\n1\n2\n3\nfour\n", "four"),
        ("x,y\n1,2\n3,4\noops,\n", "oops"),
        ("x\noops\n2\n3\n", "oops"),
        ("x,sead\n1,2\n", "Did you mean 'seed'"),
        ("act,Act\na,b\n", "two columns set act"),
        ("x,x\n1,2\n", "columns"),
        ("x,y\n", "no rows"),
    ],
)
def test_a_bad_file_of_cases_is_refused_and_no_row_is_dropped(probe, tmp_path, content, message):
    (tmp_path / "cases.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        cases(probe, cases="cases.csv")


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({}, "Nothing to vary"),
        ({"grid": {"x": [1, 2, 11]}}, r"x must be in \[-10, 10\]"),
        ({"grid": {"sead": [1]}}, "Did you mean 'seed'"),
        ({"grid": {"x": []}}, "no values"),
        ({"grid": {"act": "work"}}, "needs a list"),
        ({"grid": {"data": ["absent.txt"]}}, "no such file"),
        ({"grid": {"x": [1]}, "parameters": {"x": 2}}, "x is set twice"),
        ({"grid": {"seed": [1]}, "seeds": 2}, "seed is set twice"),
        ({"cases": [{"x": 1}], "parameters": {"x": 2}}, "x is set twice"),
        ({"cases": [{"x": 1}, {"n": 1.5}]}, "Case 2: Parameter n must be a whole number"),
        ({"ranges": {"n": (0, 1, 3)}}, "n must be a whole number"),
        ({"ranges": {"x": (0, 1)}}, "low, high and a count"),
        ({"ranges": {"x": (0, 1, 3, "log")}}, "above 0"),
        ({"ranges": {"act": ("a", "b", 3)}}, "needs numbers"),
        ({"ranges": {"x": (0, 1, 10**9), "y": (0, 1, 10**9)}}, "1,000,000,000 cases"),
        ({"ranges": {"x": (0, 1, 1000), "y": (0, 1, 1000)}}, "1,000,000 cases"),
        ({"grid": {"seed": range(10**15)}}, "too many values"),
        ({"seeds": 10**12}, "1,000,000,000,000 cases"),
        ({"ranges": {"x": (0, 1), "y": (0, 1)}, "sobol": 2**40}, "at most"),
        ({"ranges": {"x": (0, 1), "y": (0, 1)}, "sobol": 100}, "use 64 or 128"),
        ({"ranges": {"x": (0, 1)}, "morris": 4}, "two or more ranges"),
        ({"seeds": 2, "jobs": 0}, "jobs"),
        ({"seeds": 2, "timeout_s": 0}, "timeout"),
    ],
)
def test_bad_designs_are_refused_before_anything_runs(probe, tmp_path, design, message):
    with pytest.raises(InputError, match=message):
        sweep(probe.path, out="out", **design)
    assert not probe.runs()
    assert not (tmp_path / "out").exists()


def test_a_dry_run_gives_the_cases_and_runs_and_writes_nothing(probe, tmp_path):
    table = sweep(probe.path, grid={"x": [1, 2]}, parameters={"n": 3}, out="out", dry_run=True)
    assert table.to_dict("list") == {"n": [3, 3], "x": [1, 2]}
    assert not probe.runs() and not (tmp_path / "out").exists()


def test_commas_inside_brackets_and_quotes_do_not_split_a_grid():
    text = '1, [2, 3],{"a": "}"},"x, y",C:\\new,'
    assert split_values(text) == ["1", "[2, 3]", '{"a": "}"}', "x, y", "C:\\new", ""]


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("--grid x=1,2,3 --range y=0:1:5 --seeds 4,7 --dry-run --out out", 0, "30 cases\n"),
        ("--range x=0:1 --range n=0:9 --sobol 8 --dry-run", 0, "32 cases\n"),
        ("--grid x=1,20 --dry-run", 2, "Error: Parameter x must be in [-10, 10], not '20'.\n"),
        ("--grid x --out out", 2, "Error: --grid takes NAME=A,B,C, not 'x'.\n"),
        ("--grid x=1 --grid x=2 --out out", 2, "Error: Parameter x is in --grid twice.\n"),
        ("--grid x=1", 2, "Error: Missing option '--out'.\n"),
    ],
)
def test_the_command_counts_or_refuses(
    probe, tmp_path, capsys, monkeypatch, arguments, status, said
):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit) as stopped:
        main(["sweep", "probe.py", *arguments.split()])
    assert (stopped.value.code, "".join(capsys.readouterr())) == (status, said)
    assert not (tmp_path / "out").exists()


def test_a_sample_covers_whole_numbers_evenly_and_follows_its_seed(probe):
    design = {"ranges": {"n": (1, 4), "x": (0, 1)}, "sobol": 64}
    found = cases(probe, **design)
    assert pd.DataFrame(found).n.value_counts().to_dict() == dict.fromkeys((1, 2, 3, 4), 64)
    assert found == cases(probe, **design) != cases(probe, **design, sample_seed=2)


def sampled_table(sample, function):
    table = pd.DataFrame({"f": function(*sample.points().T)})
    table.attrs = {"sample": vars(sample), "count": sample.count}
    return table


def test_sobol_indices_of_the_ishigami_function_match_its_closed_form():
    def ishigami(*unit):
        a, b, c = (2 * math.pi * (each - 0.5) for each in unit)
        return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)

    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    joint = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    variance = first + second + joint
    found = indices(sampled_table(Sample("sobol", ("a", "b", "c"), 4096, 1), ishigami), "f")
    assert list(found["first"] * variance) == pytest.approx([first, second, 0], abs=0.2)
    assert list(found.total * variance) == pytest.approx([first + joint, second, joint], abs=0.2)
    assert found.total_ci.between(0.001, 0.1).all()


def test_indices_refuse_a_sample_with_holes_or_out_of_order():
    table = sampled_table(Sample("morris", ("a", "b"), 4, 1), lambda a, b: a + b)
    with pytest.raises(InputError, match="own order"):
        indices(table.sort_values("f"), "f")
    table.loc[3, "f"] = np.nan
    with pytest.raises(InputError, match="1 did not give it"):
        indices(table, "f")
