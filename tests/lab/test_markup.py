import pytest

from hydrolab.lab.markup import markdown, safe_html

DOT = "data:image/svg+xml;base64,PHN2Zy8+"


def test_equations_become_mathml_and_keep_their_signs():
    page = markdown("*Power* $P_a * x_b < 1$:\n$$\\frac{a}{b}$$\n\n| $x$ |\n| - |\n| 1 |")
    assert "<em>Power</em>" in page and page.count("<em>") == 1
    assert page.count("<math") == 3 and '<math display="block"><mfrac>' in page
    assert "<mo>&lt;</mo>" in page and "<table>" in page


@pytest.mark.parametrize(
    "latex",
    [
        r"\begin{aligned} a &= \sum_{k=1}^n \hat x_k \\ b &\le \sqrt[3]{y} \end{aligned}",
        r"\begin{cases} 1 & \text{if } x \\ \left(\int_0^1 \dot f\,dt\right) \end{cases}",
        r"\underbrace{\begin{bmatrix} 1 & 0 \end{bmatrix}}_{\mathbf{A}} \boxed{\mathcal{E}}",
    ],
)
def test_no_part_of_an_equation_is_taken_for_a_foreign_tag(latex):
    page = markdown(f"$$\n{latex}\n$$")
    assert "<mtable" in page and "&lt;" not in page


def test_money_and_a_broken_equation_stay_as_typed():
    assert markdown(r"From $5 to $10, or \$40") == "<p>From $5 to $10, or $40</p>\n"
    assert "<math" not in markdown("in $/MWh and $/kW")
    assert r"<code>\frac{&lt;b&gt;</code>" in markdown(r"$\frac{<b>$")


def test_tags_stay_text_unless_asked_for():
    assert markdown("a<b and c>d") == "<p>a&lt;b and c&gt;d</p>\n"
    assert "<sub>2</sub>" in markdown("H<sub>2</sub>O", html=True)


@pytest.mark.parametrize("html", [False, True])
def test_nothing_runs_and_nothing_is_loaded(html):
    text = (
        "<script>go()</script>\n\n<b onclick=go()>x</b> [a](javascript:go()) [b](notes.md) "
        r"![plot](https://example.org/p.png) $\text{<script>}$ [c](https://example.org)"
    )
    page = markdown(text, html=html)
    assert "<script" not in page and "<b onclick" not in page and "src=" not in page
    assert page.count("href=") == 1 and 'alt="plot"' in page


def test_images_are_embedded_and_a_tables_style_sheet_is_dropped():
    assert f'src="{DOT}"' in markdown("![a](a.svg)", embed={"a.svg": DOT}.get)
    assert safe_html("<div><style>p {}</style><table></table></div>") == (
        "<div><table></table></div>"
    )
