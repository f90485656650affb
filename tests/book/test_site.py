"""The whole site, built once. Two light notebooks run, and the other pages show stored text."""

import csv
import importlib
import json
import re
import socket
import subprocess
import sys

import jupytext
import nbformat
import pytest
from bs4 import BeautifulSoup

from hydrolab import _paths
from hydrolab.lab.book.reference import public_modules
from hydrolab.lab.catalog import find_notebook, notebook_names
from hydrolab.lab.ledger import paper_names, read_ledger

LIGHT = "malik1991/load_curves"
ASSIGNMENTS = [name for name in notebook_names() if name.startswith("assignments/")]


def hydrolab(*arguments, cwd):
    command = [sys.executable, "-m", "hydrolab", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """From a folder outside the checkout, on top of a reproduction of one table."""
    folder = tmp_path_factory.mktemp("book") / "my café"
    folder.mkdir()
    made = hydrolab("reproduce", "malik1991", "--item", "Table 6.10", "--out", "first", cwd=folder)
    assert made.returncode == 0, made.stderr
    return hydrolab("book", LIGHT, "--reuse", "first", "--out", "site", cwd=folder), folder / "site"


@pytest.fixture
def site(built):
    return built[1]


def article(site, page):
    text = (site / f"{page}.html").read_text(encoding="utf-8")
    return BeautifulSoup(text[text.index("<article") : text.index("</article>")], "html.parser")


def test_it_builds_with_no_warning(built):
    done, _ = built
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    assert "1 executed, 1 reused" in done.stdout


def test_no_broken_link_or_image_no_raw_equation_and_no_other_host(site, faults):
    found = faults(site)
    assert not found, "\n".join(found)


def test_the_check_finds_each_kind_of_fault(tmp_path, faults):
    with socket.create_server(("127.0.0.1", 0)) as server:
        other = f"http://127.0.0.1:{server.getsockname()[1]}/maths.js"
        (tmp_path / "index.html").write_text(
            f'<script src="{other}"></script><a href="gone.html">a</a><a href="#nowhere">b</a>'
            r'<img src="gone.png"><p style="width: 900px">$\alpha$</p>'
            "<math><semantics><mn>5</mn><annotation>5 per start</annotation></semantics></math>"
        )
        found = [fault.removeprefix("/index.html: ") for fault in faults(tmp_path)]
    assert found == [
        "broken image gone.png",
        "broken link #nowhere",
        "broken link gone.html",
        "missing file /gone.png",
        "prose as maths 5 per start",
        f"request outside the site {other}",
        r"unrendered equation \alpha$",
        "wider than a phone",
    ]


def test_a_reader_searches_reads_and_downloads_offline_on_a_phone(site, page, tmp_path):
    page.goto((site / "index.html").as_uri())
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("fictitious")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='malik1991/README.html']").first.click()
    page.wait_for_url("**/README.html*")
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary a[href$='/pumped_storage.html']").click()
    page.wait_for_url("**/pumped_storage.html")

    with page.expect_download() as download:
        page.get_by_text("Download the notebook").click()
    download.value.save_as(tmp_path / "got.ipynb")
    got = nbformat.read(tmp_path / "got.ipynb", as_version=4)
    nbformat.validate(got)
    source = jupytext.read(find_notebook("malik1991/pumped_storage").path)
    assert [cell.source for cell in got.cells] == [cell.source for cell in source.cells]
    assert any("image/png" in o.get("data", {}) for c in got.cells for o in c.get("outputs", []))


def test_equations_are_drawn_with_the_books_own_font(site, page):
    page.goto((site / "notebooks/course/19_reliability.html").as_uri())
    page.evaluate("document.fonts.ready")
    fonts = page.evaluate(
        "[...document.fonts].filter(f => f.status == 'loaded').map(f => f.family)"
    )
    assert "Book Math" in fonts
    integral = page.locator("math[display=block] mo", has_text="∫").first.bounding_box()
    assert integral["height"] > 30  # drawn at display size, which takes a maths font


def test_a_search_for_a_figure_finds_it_first(site, page):
    page.goto((site / "search.html").as_uri() + "?q=Figure+6.1")
    first = page.locator("#search-results li a").first
    assert first.get_attribute("href").endswith("scorecard.html#figure-6-1")


def test_the_drawer_on_a_phone_closes_after_a_choice(site, page):
    page.goto((site / f"notebooks/{LIGHT}.html").as_uri())
    page.locator(".secondary-toggle:visible").first.click()
    page.locator("dialog[open]").get_by_text("The week").click()
    page.wait_for_url("**#the-week")
    assert not page.locator("dialog[open]").count()


#: The links whose contrast with what lies behind them is under the 4.5 that WCAG asks for.
FAINT_LINKS = """links => {
  const parts = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const light = (colour) => parts(colour).slice(0, 3).map((v) => v / 255)
    .map((v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4))
    .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    const opaque = (parts(colour)[3] ?? 1) > 0.5;
    return opaque || !node.parentElement ? colour : behind(node.parentElement);
  };
  return links.filter((link) => {
    const inner = link.querySelector("code") ?? link;
    const ratio = light(getComputedStyle(inner).color) / light(behind(inner));
    return link.innerText.trim().length > 1 && Math.max(ratio, 1 / ratio) < 4.5;
  }).map((link) => link.innerText);
}"""


@pytest.mark.parametrize("name", ["index", f"notebooks/{LIGHT}", "papers/malik1991/scorecard"])
def test_links_are_legible_in_dark_mode(site, page, name):
    page.emulate_media(color_scheme="dark")
    page.goto((site / f"{name}.html").as_uri())
    assert page.locator("html").get_attribute("data-theme") == "dark"
    assert page.locator("article a:visible").evaluate_all(FAINT_LINKS) == []


def test_the_tables_of_a_lesson_fit_a_desktop_without_scrolling(site, page):
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto((site / "notebooks/malik1991/pumped_storage.html").as_uri())
    tables = page.locator(".text_html:has(table.dataframe)")
    hidden_px = tables.evaluate_all("all => all.map(each => each.scrollWidth - each.clientWidth)")
    assert hidden_px and max(hidden_px) <= 1


def test_a_sentence_is_shown_without_the_code_that_says_it(site):
    code = [block.text for block in article(site, f"notebooks/{LIGHT}").select(".cell_input")]
    assert code and not re.search(r"(?m)^say\(", "\n".join(code))
    assert '"say(' in (site / f"notebooks/{LIGHT}.ipynb").read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [390, 768, 1280, 1440])
def test_no_number_of_a_scorecard_is_cut_or_out_of_sight(site, page, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto((site / "papers/malik1991/scorecard.html").as_uri())
    cut = """cells => cells.filter((cell) => {
      const text = cell.firstChild, range = document.createRange();
      return text && [...text.data.matchAll(/[\\d,.]+/g)].some((number) => {
        range.setStart(text, number.index), range.setEnd(text, number.index + number[0].length);
        const boxes = range.getClientRects();
        return boxes.length > 1 || boxes[0].right > innerWidth;
      });
    }).map((cell) => cell.innerText)"""
    assert page.locator(".claims td.n").count() > 100
    assert page.locator(".claims td.n").evaluate_all(cut) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("width", [390, 768, 1280])
def test_the_front_page_has_no_gap_and_nothing_out_of_sight(site, page, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto((site / "index.html").as_uri())
    text = page.locator("article").inner_text()
    assert "(no value)" not in text and "hydrolab book brosig2013" in text
    assert page.locator(".scroll").evaluate("table => table.scrollWidth - table.clientWidth") <= 1
    broken = "spans => spans.filter(span => span.getClientRects().length > 1).length"
    assert page.locator(".pair span").evaluate_all(broken) == 0  # a label stays with its figure


def test_a_table_of_the_scorecard_leads_to_its_place_in_the_notebook(site):
    link = article(site, "papers/malik1991/scorecard").find(id="table-6-10").select_one(".note a")
    assert link["href"].endswith("pumped_storage.html#data-table-6-10")
    assert article(site, "notebooks/malik1991/pumped_storage").find(id="data-table-6-10")


def test_names_that_share_a_line_of_a_docstring_are_all_fields(site):
    for module in public_modules():
        types = article(site, f"api/{module}").select(".field-list li > p > em")
        assert [each.text for each in types if re.fullmatch(r"[a-z]+_\w+,?", each.text)] == []


def test_a_lesson_links_to_its_assignment_its_claims_and_its_functions(site):
    links = {link["href"] for link in article(site, f"notebooks/{LIGHT}")("a", href=True)}
    assert links >= {
        "../assignments/production_cost.html",
        "../../papers/malik1991/scorecard.html#figure-2-2",
        "../../api/hydrolab.ppc.html#hydrolab.ppc.production_cost",
    }


def test_every_notebook_and_doc_has_a_page_and_every_paper_its_errata_and_diagrams(site):
    for name in notebook_names():
        assert (site / f"notebooks/{name}.ipynb").is_file()
        assert article(site, f"notebooks/{name}").h1
    for doc in _paths.DOCS.rglob("*.md"):
        assert (site / "docs" / doc.relative_to(_paths.DOCS)).with_suffix(".html").is_file()
    for paper in paper_names():
        chapter = article(site, f"papers/{paper}/README")
        assert any("errata" in heading.text.lower() for heading in chapter("h2")), paper
        shown = {image["src"].rpartition("/")[2] for image in chapter("img")}
        assert shown >= {path.name for path in _paths.DOCS.glob(f"diagrams/{paper}-*")}


def test_the_scorecard_has_the_runs_numbers_and_owns_up_to_the_rest(site):
    rows = json.loads((site / "notebooks/scorecard.json").read_text(encoding="utf-8"))
    first = json.loads((site.parent / "first/scorecard.json").read_text(encoding="utf-8"))
    assert [
        row for row in rows if row["item"] == "Table 6.10" and row["paper"] == "malik1991"
    ] == first
    table = article(site, "papers/malik1991/scorecard").find(id="table-6-10").text
    assert "5,392,910" in table  # Malik's total cost of case C

    front = article(site, "index")
    assert sum(int(each.text) for each in front.select(".totals .n b")) == len(rows)
    unscored = sum(len(read_ledger(paper).claims) for paper in paper_names()) - len(rows)
    assert f"behind {unscored} claims were not run" in front.text
    found = json.loads((site / "notebooks/conclusions.json").read_text(encoding="utf-8"))
    assert [each["id"] for each in front.select(".conclusions > li[id]")] == [
        f["id"] for f in found
    ]
    assert "was not run" in article(site, "notebooks/malik1991/monte_carlo").text
    assert not article(site, f"notebooks/{LIGHT}").select(".caveat")


def test_the_gallery_leads_to_a_figure_and_its_data(site):
    (card,) = [a for a in article(site, "gallery").select(".gallery a") if "Figure 6.1." in a.text]
    page, anchor = card["href"].split(".html#")
    figure = article(site, page).find(id=anchor)
    assert figure.img["alt"] == card.text
    with ((site / page).parent / figure.find(download=True)["href"]).open(encoding="utf-8") as file:
        assert len(list(csv.reader(file))) > 100


def test_money_is_not_maths(site):
    chapter = article(site, "papers/malik1991/README")
    readme = (_paths.PAPERS / "malik1991/README.md").read_text(encoding="utf-8")
    readme = re.sub(r"(?s)<!-- conclusions -->.*<!-- end of conclusions -->", "", readme)
    for generated in ("which-conclusions-hold", "from-equation-to-function"):
        chapter.find(id=generated).decompose()
    assert not chapter("math")
    assert re.findall(r"\$[\d,]+", chapter.text) == re.findall(r"\$[\d,]+", readme) != []


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_an_assignment_gives_nothing_away(site, name):
    source = find_notebook(name).path.read_text(encoding="utf-8")
    secret = re.compile(r"(?s)### BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)### END")
    public = secret.sub("", source)
    lines = {line.strip(" #") for block in secret.findall(source) for line in block.splitlines()}
    lines = {line for line in lines if len(line) > 25 and line not in public}
    download = nbformat.read(site / f"notebooks/{name}.ipynb", as_version=4)
    shown = article(site, f"notebooks/{name}").text + "".join(c.source for c in download.cells)
    assert lines and "NotImplementedError" in shown
    assert [line for line in lines if line in shown] == []
    assert not any(cell.get("outputs") for cell in download.cells)


def test_the_reference_has_every_public_name(site):
    assert {"hydrolab", "hydrolab.ppc", "hydrolab.lab.book"} <= set(public_modules())
    for module in public_modules():
        text = (site / f"api/{module}.html").read_text(encoding="utf-8")
        for name in importlib.import_module(module).__all__:
            assert f'id="{module}.{name}"' in text, f"{module}.{name}"


def test_the_reference_renders_equations_and_no_raw_markup(site):
    assert article(site, "api/hydrolab.wind").select("math[display=block] mfrac")
    for module in public_modules():
        page = article(site, f"api/{module}")
        for code in page.select("pre, math"):
            code.decompose()
        assert not re.findall(r".{0,30}(?:`|:math:|-----).{0,30}", page.text), module


def test_each_chapter_leads_from_equation_to_function(site):
    for paper in paper_names():
        table = article(site, f"papers/{paper}/README").find(id="from-equation-to-function")
        assert all(row.a for row in table.select("tbody tr")), paper
    brosig = article(site, "papers/brosig2013/README").find(id="from-equation-to-function")
    assert brosig.select_one("tbody a")["href"].endswith("#hydrolab.wind.change_correlation")


def test_nothing_published_names_this_machine(site):
    for path in site.rglob("*"):
        if path.suffix in (".html", ".ipynb", ".js", ".json"):
            text = path.read_text(encoding="utf-8")
            assert "my café" not in text and f"{_paths.PACKAGE}/" not in text, path


@pytest.mark.verify
def test_the_full_book(cli, tmp_path, faults):
    done = cli("book", "--out", "site")
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    site = tmp_path / "site"
    found = faults(site)
    assert not found, "\n".join(found)
    for page in ("index", *(f"notebooks/{name}" for name in notebook_names())):
        failures = ".caveat, .verdict.error:not(.meanings *)"
        assert not article(site, page).select(failures), page
    again = cli("book", "--out", "site")
    assert f"Notebooks: {len(notebook_names()) - len(ASSIGNMENTS)} reused\n" in again.stdout
