"""Names from the code as words for a reader, and words as names for files and anchors."""

import re

#: What a run can rest on.
BASES = {"printed": "printed inputs", "records": "real records", "stand-in": "synthetic data"}

#: The endings that give a name's unit, the longer ones first.
_UNITS = {
    "m3s_per_h": "m³/s per h",
    "mw_per_s": "MW/s",
    "per_mwh": "per MWh",
    "m3s": "m³/s",
    "km2": "km²",
    "hm3": "hm³",
    "mwh": "MWh",
    "mw": "MW",
    "pct": "%",
    "hz": "Hz",
    "pu": "per unit",
    "min": "min",
    "years": "years",
    "m": "m",
    "h": "h",
    "s": "s",
}
_UNIT = re.compile(rf"(.+?)(?<!_per)_({'|'.join(_UNITS)})")
_WORDS = {
    "min": "least",
    "max": "greatest",
    "lole": "loss-of-load expectation",
    "lolp": "loss-of-load probability",
    "eue": "expected unserved energy",
    "mttf": "mean time to failure",
    "mttr": "mean time to repair",
}


def in_words(name: str) -> str:
    """A name of a result, a parameter or a key as a label, for want of one that was written.

    >>> in_words("max_spill_m3s")
    'Greatest spill (m³/s)'
    """
    stem, unit = found.groups() if (found := _UNIT.fullmatch(name)) else (name, "")
    text = " ".join(_WORDS.get(word, word) for word in re.split(r"[_.]", stem))
    return text[:1].upper() + text[1:] + (f" ({_UNITS[unit]})" if unit else "")


def slug(text: str, keep: str = "") -> str:
    """A name for an anchor or a style. ``keep`` has more characters to allow, as in a pattern."""
    return re.sub(rf"[^a-z0-9{keep}]+", "-", text.lower()).strip("-.")


def file_stem(label: str) -> str:
    """The name of the file of a figure or table, such as ``figure-6.1``."""
    return slug(label, keep=r"\w.")


def heading(label: str, title: str) -> str:
    """A title, after its label if that is a paper's own, such as "Table 6.10"."""
    return f"{label}. {title}" if is_numbered(label) else title


def is_numbered(label: str) -> bool:
    """Whether it is a paper's own label."""
    return bool(re.fullmatch(r"[A-Z]\w+ \S*\d\w?", label))
