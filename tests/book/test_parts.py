"""Links, docstrings, the choice of runs and the output folder, without Sphinx."""

import json
import shutil

import pytest
from nbformat.v4 import new_markdown_cell, new_notebook, writes

from hydrolab import InputError, _paths
from hydrolab._files import write_json, write_text
from hydrolab.lab import run
from hydrolab.lab.book import build, build_book, runs
from hydrolab.lab.book.equations import cited
from hydrolab.lab.book.markup import PLAIN_DOLLARS, relink, render, toctree
from hydrolab.lab.catalog import find_notebook


@pytest.mark.parametrize(
    ("target", "place"),
    [
        ("../sweeps.md#python", "/docs/sweeps.md#python"),
        ("../../papers/malik1991/README.md", "/papers/malik1991/README.md"),
        ("../../papers/malik1991/", "/papers/malik1991/README.md"),
        ("../../notebooks/malik1991/load_curves.py", "/notebooks/malik1991/load_curves.ipynb"),
        ("../../README.md#install", "/index.md"),
        ("./", "/studies.md"),
        ("#results", "#results"),
        ("https://example.org/a.md", "https://example.org/a.md"),
        ("misspelt.md", "/docs/studies/misspelt.md"),  # left for Sphinx to warn of
    ],
)
def test_a_link_that_works_on_a_git_host(tmp_path, target, place):
    assert relink(f"[a `b`]({target})", "docs/studies/x", tmp_path) == f"[a `b`]({place})"


def test_links_to_data_to_the_checkout_and_in_code(tmp_path):
    code = "`f[0](x)`\n\n```python\ng[1](y)\n```\n"
    text = f"{code}[data](../data/malik1991/table_6_1.csv), [tests](../tests/ppc)"
    assert relink(text, "docs/x", tmp_path) == f"{code}[data](/data/malik1991/table_6_1.csv), tests"
    assert (tmp_path / "data/malik1991/table_6_1.csv").is_file()


@pytest.mark.parametrize(
    ("references", "places"),
    [
        ("Brosig (2013), eq. 24.", ["Brosig 2013 eq 24"]),
        (
            "Malik (1991), section 4, eqs. 4.2 to\n4.5 and B.1.",
            ["Malik 1991 eq 4.2 to 4.5", "Malik 1991 eq B.1"],
        ),
        ("Smith et al. (2020), eq. 3.", ["Smith et al. 2020 eq 3"]),
        ("Bechtel and Fabbri (2014), section 2.", ["Bechtel and Fabbri 2014 section 2"]),
        (
            "Hamann (2015), eq. 2-3a. Malik (1991), eq. 1.",
            ["Hamann 2015 eq 2-3a", "Malik 1991 eq 1"],
        ),
    ],
)
def test_a_docstring_cites_equations_in_its_references_only(references, places):
    text = f"Brosig (2013), eq. 9.\n\nReferences\n---\n{references}\n\nExamples\n---\neq. 7"
    assert [f"{c.paper} {c.kind} {c.numbers}" for c in cited("f", text)] == places


def test_dollars_and_equations_and_what_sphinx_warns_of(tmp_path):
    prose = "# Lesson\n\nIt costs \\$5 or \\$6, and $x^2$ is not $\\nosuch$."
    write_text(
        tmp_path / "source/lesson.ipynb", writes(new_notebook(cells=[new_markdown_cell(prose)]))
    )
    doc = "# Doc\n\nCost ($) and price ($/MWh). [Gone](gone.md)\n\n```math\ny_1\n```\n"
    write_text(tmp_path / "source/index.md", PLAIN_DOLLARS + doc + toctree(["lesson"]))
    link, equation = build.run_sphinx(tmp_path / "source", tmp_path / "site")
    assert link.startswith("index.md") and "gone.md" in link
    assert equation.startswith("lesson.ipynb") and "bad equation" in equation
    doc, lesson = (
        (tmp_path / f"site/{page}.html").read_text("utf-8") for page in ("index", "lesson")
    )
    assert "Cost ($) and price ($/MWh)" in doc and "<msub><mi>y</mi><mn>1</mn></msub>" in doc
    assert "It costs $5 or $6" in lesson and "<msup><mi>x</mi><mn>2</mn></msup>" in lesson


SOURCE = """# %% [markdown]
# # A case

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder
size: float = 1.0
"""
NAME = "paper/case"


@pytest.fixture
def shelf(tmp_path, monkeypatch):
    """One notebook in place of ours. Its kernel and Sphinx are mocks, and the rest is real."""
    source = tmp_path / f"notebooks/{NAME}.py"
    source.parent.mkdir(parents=True)
    source.write_text(SOURCE)
    monkeypatch.setattr(_paths, "NOTEBOOKS", tmp_path / "notebooks")
    monkeypatch.setattr("hydrolab.lab.fingerprint.code_hash", lambda: "code")
    monkeypatch.chdir(tmp_path)

    def execute(staged, node, given, shown, first, **options):
        from hydrolab.lab.cells import Failure

        write_json(staged / "results.json", {"had_records": int("records" in given)})
        write_json(staged / "report.json", {"notices": [f"It read {given.get('records')}."]})
        return Failure("ValueError", "<b>no</b>") if "fail" in source.read_text() else None

    def sphinx(shown, source, site, progress):
        write_json(site / "index.html", shown[NAME].run and shown[NAME].run.results)
        write_json(site / f"{shown[NAME].state}.html", None)
        return []

    monkeypatch.setattr("hydrolab.lab.kernel.execute_into", execute)
    monkeypatch.setattr(build, "_render", sphinx)
    return source


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_second_build_runs_nothing_and_an_edit_runs_again(shelf):
    assert build_book([], out="site").not_run == [NAME]
    assert build_book(out="site").executed == [NAME]
    assert build_book(out="site").reused == [NAME]
    assert build_book(out="copy", reuse="site").reused == [NAME]
    assert build_book(out="site", force=True).executed == [NAME]
    shelf.write_text(SOURCE + "# edited\n")
    assert build_book([], out="site").page.with_name("outdated.html").is_file()
    assert build_book(["paper"], out="site", reuse="copy").executed == [NAME]


def test_a_reproduction_on_records_is_shown_and_never_changed(shelf, tmp_path):
    for folder in ("gauges", "others"):
        write_json(tmp_path / folder / "flow.json", folder)
    run.run_notebook(NAME, {"records": "gauges"}, out=f"first/{NAME}")
    before = files(tmp_path / "first")
    build_book(out="site")
    assert build_book(out="elsewhere", reuse="first", records="others").executed == [NAME]
    shutil.rmtree("gauges")
    for reuse in ("first", None):  # and the book keeps its own copy
        book = build_book(out="site", reuse=reuse)
        assert book.reused == [NAME]
        assert json.loads(book.page.read_text()) == {"had_records": 1}
    assert files(tmp_path / "first") == before


def test_a_variation_is_never_shown_and_no_path_is_kept(shelf, tmp_path):
    write_json(tmp_path / "gauges/flow.json", 1)
    records = {"records": tmp_path / "gauges"}
    run.run_notebook(NAME, records | {"size": 2}, out=f"varied/{NAME}")
    assert build_book([], out="site", reuse="varied").page.with_name("absent.html").is_file()
    run.run_notebook(NAME, records, out=f"varied/usual/{NAME}")
    assert build_book([], out="site", reuse="varied").reused == [NAME]
    assert build_book(out="site", records=tmp_path / "gauges").reused == [NAME]
    assert not [p for p, text in files(tmp_path / "site").items() if tmp_path.name.encode() in text]
    shown = runs.Shown(find_notebook(NAME), "reused", run.read_run(f"site/.runs/{NAME}"))
    assert "-p records records" in render("notebook.html", name=NAME, shown=shown)


def test_a_rebuild_drops_our_old_pages_and_keeps_the_users_files(shelf, tmp_path):
    build_book(out="site")
    (tmp_path / "site/CNAME").write_text("mine")
    build_book(out="site")
    names = {path.name for path in (tmp_path / "site").iterdir()}
    assert names == {".runs", "CNAME", "book.json", "index.html", "reused.html"}


def test_a_failed_notebook_is_reported_and_its_error_stays_text(shelf):
    shelf.write_text(SOURCE + "# fail\n")
    book = build_book(out="site")
    assert book.failed == {NAME: "ValueError: <b>no</b>"} and book.page.is_file()
    shown = runs.Shown(find_notebook(NAME), "failed", run.Run(shelf, error=book.failed[NAME]))
    assert "ValueError: &lt;b&gt;no&lt;/b&gt;" in render("notebook.html", name=NAME, shown=shown)


def test_a_missing_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(build, "find_spec", lambda name: name != "myst_nb")
    with pytest.raises(InputError, match=r"needs myst_nb: pip install 'hydrolab\[book\]'"):
        build_book(out=tmp_path / "site")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("malik1990 --out site", "Did you mean 'malik1991'?"),
        ("malik1991 --no-run --out site", "--no-run contradicts"),
        ("--reuse mine --out site", "mine has no runs to reuse"),
        ("--records absent --out site", "--records must be a folder"),
        ("--out mine", "mine has files that this command did not write"),
        ("--out mine/notes.txt", "is a file, not a folder"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, arguments, cause):
    write_json(tmp_path / "mine/notes.txt", "keep")
    before = files(tmp_path)
    done = cli("book", *arguments.split())
    assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr
    assert files(tmp_path) == before
