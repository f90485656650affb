"""Conclusions, variations and the page, on a made-up paper about a falling stone."""

import json
import signal
from dataclasses import replace
from itertools import product

import pytest

from hydrolab import InputError, _paths
from hydrolab._files import write_text
from hydrolab.cli import main
from hydrolab.lab.claims import Claim
from hydrolab.lab.conclusions import Scored, score_papers, status
from hydrolab.lab.ledger import read_ledger
from hydrolab.lab.reproduce import reproduce
from hydrolab.lab.run import Run, run_notebook
from hydrolab.lab.scorecard import judge
from hydrolab.lab.variation import Variation

FALL = """# %% [markdown]
# # A falling stone
# See [its page](fall.ipynb), [the words](../glossary.ipynb) and [another](../moon/orbit.ipynb).
# [The lesson](../course/01_drop.ipynb#air) and [the work](../assignments/well.ipynb) teach it.

# %% tags=["parameters"]
gravity: float = 10.0  # Acceleration (m/s2) in (0, 30]
out: str = ""
# %%
from hydrolab.plots import subplots
from hydrolab.report import Report

report = Report(out)
figure, axes = subplots()
axes.plot([0, 1], [0, gravity])
report.figure("Figure 1", figure, "Speed")
report.table("Table 1", __import__("pandas").DataFrame({"depth": [5]}))
report.values(speed=gravity, depth=gravity / 2, drag=3, total=4)
"""
LEDGER = """
[paper]
title = "Stones: how they fall"

[[conclusion]]
id = "fast"
main = true
conclusion = "A stone falls <b>fast</b>."
published = "10 m/s"
ours = "{fall:speed:.1f} m/s"
claims = ["speed", "depth", "sum"]
expected = "holds"
why = "It also falls {fall:depth:.0f} m."

[[conclusion]]
id = "air"
conclusion = "Air hardly matters."
claims = ["drag"]
expected = "not testable"
why = "The stone's shape is not printed."

[originals]
"Figure 1" = "A straight line through the origin."

[[claim]]
id = "speed"
item = "Figure 1"
quantity = "Speed after a second, which a long name describes at such length that it wraps (m/s)"
result = "fall:speed"
published = 10
tolerance = 0.01
expected = { printed = "reproduced" }
note = { stand-in = "We get {fall:speed:.0f}.", records = "Never shown." }

[[claim]]
id = "depth"
item = "Table 1"
quantity = "Depth (m)"
result = "fall:depth"
within = [0.5, 1234567]
expected = { printed = "reproduced" }

[[claim]]
id = "sum"
kind = "arithmetic"
item = "Table 1"
quantity = "The column's sum"
result = "fall:total"
published = 5
absolute = 0.1
expected = { printed = "differs" }
note = "A misprint."

[[claim]]
id = "drag"
diagram = "hamann2015-pool"
inputs = "assumed"
item = "Section 2"
quantity = "Drag (N)"
result = "fall:drag"
published = 1
tolerance = 0.1
expected = { printed = "inconclusive" }
note = "We assumed a cube."
"""


@pytest.fixture(scope="module")
def top(tmp_path_factory):
    top = tmp_path_factory.mktemp("stones")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("NOTEBOOKS", "PAPERS"):
            patch.setattr(_paths, name, top / name)
            (top / name / "stones").mkdir(parents=True)
        patch.setattr(signal, "signal", lambda *_: None)  # main() would replace pytest's handler
        (top / "NOTEBOOKS/stones/fall.py").write_text(FALL)
        others = {"glossary": "Words", "course/01_drop": "Drop <i>it", "assignments/well": "A well"}
        for name, title in others.items():
            write_text(top / f"NOTEBOOKS/{name}.py", f"# %% [markdown]\n# # {title}")
        (top / "PAPERS/stones/claims.toml").write_text(LEDGER)
        yield top


@pytest.fixture(scope="module")
def done(top):
    return reproduce(out=top / "out")


STATEMENT = {"id": "c", "item": "T", "quantity": "q", "result": "n:a", "holds": True}


def scored(kind, basis, inputs, agrees):
    expected = {basis: "reproduced" if basis == "printed" and not inputs else "consistent"}
    claim = Claim(**STATEMENT, expected=expected, kind=kind, inputs=inputs)
    return judge("p", claim, Run(None, {"a": int(agrees)}, basis))


HIT, MISS = (scored("result", "records", "", agrees) for agrees in (True, False))
SOFT_HIT, SOFT_MISS = (scored("result", "stand-in", "", agrees) for agrees in (True, False))


@pytest.mark.parametrize(
    ("scores", "found", "ground"),
    [
        ([HIT, HIT], "holds", "records"),
        ([HIT, MISS], "partly holds", "records"),
        ([MISS, SOFT_MISS], "does not hold", "records"),
        ([HIT, SOFT_HIT], "plausible", "stand-in"),
        ([scored("result", "printed", "inferred", True)], "plausible", "inferred"),
        ([HIT, replace(HIT, verdict="not reproducible")], "plausible", "records"),
        ([SOFT_HIT, SOFT_MISS], "not testable", "stand-in"),
        ([HIT, replace(HIT, verdict="error")], "not testable", "records"),
        ([replace(HIT, verdict="by construction")], "not testable", "none"),
    ],
)
def test_a_status_follows_from_the_claims(scores, found, ground):
    assert status(scores) == (found, ground)


def test_only_results_count_and_only_firm_ones_settle_anything():
    bases, agreement = ("printed", "records", "stand-in"), (True, False)
    for kind, basis, agrees in product(("arithmetic", "self-check"), bases, agreement):
        other = scored(kind, basis, "", agrees)
        assert status([other])[0] == "not testable"
        assert status([HIT, other]) == status([HIT])
    grounds = [("stand-in", ""), *product(bases, ("assumed", "inferred"))]
    soft = [scored("result", *ground, agrees) for ground in grounds for agrees in agreement]
    assert {status(pair)[0] for pair in product(soft, soft)} == {"plausible", "not testable"}


def test_records_that_lack_a_dam_excuse_only_the_claims_that_say_they_need_it():
    claim = Claim(**STATEMENT, expected={"records": "consistent"})
    run = Run(None, {"a": None}, "records")
    assert judge("p", claim, run).verdict == "error"
    score = judge("p", claim.model_copy(update={"needs": "Wells"}), run)
    assert (score.verdict, score.note) == ("not reproducible", "These records lack Wells.")
    assert not score.fails


def test_conclusions_and_notes_quote_the_run(done):
    fast, air = json.loads(done.page.with_name("conclusions.json").read_text())
    assert (fast["status"], fast["ours"], fast["why"]) == (
        "holds",
        "10.0 m/s",
        "It also falls 5 m.",
    )
    assert (air["status"], air["basis"], air["claims"]) == ("not testable", "assumed", ["drag"])
    assert done.scores[0].note == "We get 10."
    assert not any(score.fails for score in done.scores)


def test_a_text_quotes_no_notebook_that_was_not_run(done):
    ledger = read_ledger("stones")
    fast = ledger.conclusions[0].model_copy(update={"why": "It bounces {bounce:count} times."})
    (finding,) = score_papers([replace(ledger, conclusions=(fast,))], done.runs).findings
    assert finding.why == "In this run, 2 of its 2 checks agree with the paper."
    claim = ledger.claims[0].model_copy(update={"note": fast.why})
    assert "was not run" in judge("stones", claim, done.runs["stones/fall"]).note


def test_an_item_gives_only_the_conclusions_that_it_settles(top, done):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "hydrolab.lab.reproduce.run_notebook", lambda *_, **__: done.runs["stones/fall"]
        )
        part = reproduce(out=top / "part", items=["Figure 1", "Section 2"])
    assert [finding.id for finding in part.conclusions] == ["air"]


def test_a_variation_says_what_changed_and_is_no_failure(top, capsys):
    with pytest.raises(SystemExit) as stopped:
        main(["reproduce", "stones", "-p", "gravity", "1.6", "--out", str(top / "moon")])
    printed = capsys.readouterr()
    assert (stopped.value.code, printed.err) == (0, "")
    assert printed.out.startswith("This is a variation, with gravity = 1.6.")
    assert "The change applies to stones/fall." in printed.out
    words = " ".join(printed.out.split())
    assert "is no longer met. Published: 10 m/s. Usual: 10.0 m/s. Varied: 1.6 m/s." in words
    assert "from 10 to 1.6, no longer met." in words
    assert "holds" not in words and "differs" not in words
    changes = json.loads((top / "moon/changes.json").read_text())
    assert [claim["id"] for claim in changes["claims"]] == ["speed", "depth"]
    assert changes["conclusions"][0]["ours"] == {"usual": "10.0 m/s", "varied": "1.6 m/s"}
    page = (top / "moon/index.html").read_text()
    assert "This is a variation" in page and "The published figure is no longer met." in page
    assert page.count('"verdict partly-holds"') == 1  # where the words are explained
    assert 'id="speed" data-paper="stones" data-verdict="reproduced"' in page
    fast, _ = json.loads((top / "moon/conclusions.json").read_text())
    assert fast["variation"] == "The published figure is no longer met."


def test_a_solvers_last_bits_move_no_claim(done):
    def scored(error):
        return Scored([replace(done.scores[0], reproduced=error)], [])

    assert not Variation({}, [], scored(1e-15), scored(3e-15)).claims
    assert Variation({}, [], scored(1e-6), scored(3e-6)).claims


def test_the_terminal_opens_with_the_main_conclusion(top, done, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["reproduce", "--out", str(top / "out")])
    words = " ".join(capsys.readouterr().out.split())
    opening = (
        "Stones: how they fall holds A stone falls <b>fast</b>. Published: 10 m/s Ours: 10.0 m/s"
    )
    assert words.startswith(opening) and "not testable Air hardly matters." in words
    assert not list(top.rglob("*.edited*"))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [("gravty", 1, "'gravity'"), ("gravity", 99, "stones/fall: .*30"), ("out", "x", "--out")],
)
def test_a_bad_variation_writes_nothing(top, name, value, cause):
    with pytest.raises(InputError, match=cause):
        reproduce(out=top / "bad", parameters={name: value})
    assert not (top / "bad").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('id = "depth"', 'id = "speed"', "2 entries have the id 'speed'"),
        ('id = "air"', 'id = "Air drag"', "lower-case"),
        ('["drag"]', '["lift"]', "no claim has the id 'lift'"),
        ('"not testable"', '"false"', "expected is one of"),
        ('"arithmetic"', '"sums"', "kind must be"),
        ('"inconclusive"', '"differs"', "cannot be expected"),
        ('records = "Never', 'record = "Never', "note.*record"),
        ('id = "air"', 'id = "air"\nmain = true', "Exactly one conclusion"),
        ("main = true", "", "Exactly one conclusion"),
    ],
)
def test_a_faulty_ledger_is_refused(tmp_path, monkeypatch, old, new, cause):
    monkeypatch.setattr(_paths, "PAPERS", tmp_path)
    (tmp_path / "stones").mkdir()
    (tmp_path / "stones/claims.toml").write_text(LEDGER.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_ledger("stones")


def shown(page):
    return page.locator("tr[data-verdict]:visible").evaluate_all("rows => rows.map(r => r.id)")


def test_a_reader_filters_follows_the_counts_and_opens_a_figure(done, page):
    page.goto(done.page.as_uri())
    assert page.locator(".conclusions b").first.inner_text() == "A stone falls <b>fast</b>."
    assert "No real records were used" in page.locator(".basis").inner_text()
    page.locator("#fast").get_by_text("3 claims").click()
    page.wait_for_url("**conclusion=fast*")
    assert shown(page) == ["speed", "depth", "sum"]
    page.get_by_label("Kind").select_option("arithmetic")
    assert shown(page) == ["sum"]
    page.locator(".totals tr", has_text="inconclusive").get_by_role("link").first.click()
    page.wait_for_url("**verdict=inconclusive*")
    assert shown(page) == ["drag"]

    page.locator(".figures a").click()  # its figure is filtered out, so the filter gives way
    page.locator("#speed").wait_for()
    assert len(shown(page)) == 4
    page.go_back()
    page.locator("#speed").wait_for(state="hidden")
    assert shown(page) == ["drag"] and page.get_by_alt_text("Our redrawing of Section 2").count()
    page.go_forward()
    assert "A straight line through the origin." in page.locator("figcaption").first.inner_text()
    page.get_by_text("How it is made").click()
    page.wait_for_url("**/stones/fall/index.html#figure-1")
    assert page.locator(":target img, :target svg").first.is_visible()


def test_a_table_leads_to_its_place_on_a_page_whose_own_links_work(done, page):
    page.goto(done.page.as_uri())
    page.locator("#stones-table-1 h4 small a").click()
    page.wait_for_url("**/stones/fall/index.html#table-1")
    assert page.locator(":target table").is_visible()
    linked = ["its page", "the words", "The lesson", "the work"]
    assert page.locator(".text a[href]").all_inner_texts() == linked
    page.get_by_text("its page", exact=True).click()
    page.wait_for_url("**/stones/fall/index.html")


@pytest.fixture(scope="module")
def alone(top):
    return run_notebook("stones/fall", out=top / "alone").folder


@pytest.mark.parametrize("width", [390, 768, 1280])
def test_a_link_to_a_notebook_that_is_not_there_tells_how_to_get_it(done, alone, page, width):
    page.set_viewport_size({"width": width, "height": 600})
    told = {
        "The lesson": ("Drop <i>it", "hydrolab run course/01_drop --out DIR"),
        "the work": ("A well", "hydrolab assign well --student ID --out DIR"),
        "the words": ("Words", "mine/glossary.ipynb"),
    }
    for folder in (done.runs["stones/fall"].folder, alone):
        page.goto((folder / "index.html").as_uri())
        for link, (title, command) in told.items():
            page.get_by_role("link", name=link).click()
            entry = page.locator("li:target", has_text=title)
            assert command in entry.inner_text() and 0 <= entry.bounding_box()["y"] < 600
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_page_that_is_sent_alone_has_no_broken_link_and_its_command_works(top, alone, faults):
    assert faults(alone) == []
    assert str(top) not in (alone / "index.html").read_text(encoding="utf-8")
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", "course/01_drop", "--out", str(top / "DIR")])
    assert "Drop &lt;i&gt;it" in (top / "DIR/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [390, 768, 1280])
def test_every_value_and_verdict_is_on_the_screen(done, page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(done.page.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    cut = """cells => cells.filter(c => c.scrollWidth > c.clientWidth + 1
        || c.getBoundingClientRect().right > innerWidth).map(c => c.innerText)"""
    assert page.locator(".claims td:visible, .scroll").evaluate_all(cut) == []
