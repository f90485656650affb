from datetime import date

import numpy as np
import pytest

from hydrolab import InputError
from hydrolab.lab.parameters import read_parameters

DECLARED = read_parameters("""
%matplotlib inline
share: float = 0.5  # Share (fraction) in (0, 1]
count: int = 3  # How many in [1, inf)
hertz: float = 60  # Nominal (Hz) in {50, 60}
flag: bool = False  # A switch
maybe: Optional[bool] = None
step: float | None = None  # in [-1e-3, 5]
text: str = "a # b"  # Not = a comment
mode: str = "a"  # in {a, b c}
sizes = [
    1,  # first
    2,
]
plain = 1.0
anything = None
folder: Optional[Path] = None
either: Optional[Union[float, Path]] = None  # Value (per MWh): a number or a table in [0, inf)
""")


def test_declarations():
    assert (DECLARED["text"].default, DECLARED["text"].help) == ("a # b", "Not = a comment")
    assert (DECLARED["sizes"].default, DECLARED["sizes"].kind) == ([1, 2], "list")
    assert [DECLARED["step"].check(inside) for inside in (-9e-4, 4.9)] == [-9e-4, 4.9]
    for outside in (-1.1e-3, 5.1):
        with pytest.raises(InputError, match="must be in"):
            DECLARED["step"].check(outside)
    labels = [DECLARED[name].label for name in ("share", "hertz", "either", "plain")]
    assert labels == ["Share (fraction)", "Nominal (Hz)", "Value (per MWh)", "Plain"]
    assert DECLARED["mode"].choices == ["a", "b c"]


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("share", "1", 1.0),
        ("share", np.float32(0.25), 0.25),
        ("count", "1e3", 1000),
        ("count", "9007199254740993", 9007199254740993),
        ("count", np.int64(4), 4),
        ("hertz", "50", 50.0),
        ("flag", "True", True),
        ("maybe", "no", False),
        ("step", "none", None),
        ("text", "007", "007"),
        ("text", "none", "none"),
        ("text", date(2013, 3, 2), "2013-03-02"),
        ("sizes", "[3, 4]", [3, 4]),
        ("sizes", np.arange(2), [0, 1]),
        ("plain", "7", 7.0),
        ("anything", "2", 2),
        ("anything", "1+1", "1+1"),
        ("folder", "", None),
        ("either", "3", 3.0),
        ("either", __file__, __file__),
    ],
)
def test_values_get_the_declared_type(name, given, value):
    checked = DECLARED[name].check(given)
    assert (checked, type(checked)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("share", "0", r"in \(0, 1\]"),
        ("share", "1.5", r"in \(0, 1\]"),
        ("share", "nan", "finite number"),
        ("share", "1/2", "finite number"),
        ("share", True, "finite number"),
        ("share", None, "finite number"),
        ("count", "2.5", "whole number"),
        ("hertz", "55", "one of 50, 60"),
        ("flag", "perhaps", "true or false"),
        ("mode", "c", "one of a, b c"),
        ("sizes", "3", "JSON list"),
        ("text", 3, "text"),
        ("folder", "nowhere.csv", "no such file"),
        ("either", "nowhere.csv", "no such file"),
        ("either", "-1", r"in \[0, inf"),
    ],
)
def test_wrong_values_are_refused_with_the_cause(name, given, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        DECLARED[name].check(given)


def test_a_derived_value_is_refused():
    with pytest.raises(InputError, match="b in the parameters cell is not a plain literal"):
        read_parameters("a = 1\nb = 2 * a")
