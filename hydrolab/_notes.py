"""A reader's notes, and how many findings about many series become one sentence and a table."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

_SECONDS = {"s": 1, "min": 60, "h": 3600, "days": 86_400}


class Note(str):
    """Sentences that also hold their ``findings`` as (series, what was done), and the ``rest``."""

    findings: tuple[tuple[str, str], ...] = ()
    rest = ""


def found_in(names: Sequence[str], done: Sequence[str]) -> Note:
    """The sentence for series that were all cleaned alike."""
    note = Note(f"{', '.join(names)}: {'; '.join(done)}.")
    note.findings = tuple((name, each) for name in names for each in done)
    return note


def joined(parts: Iterable[object]) -> Note:
    """Several notes as one. Anything that is not text gives its ``str``."""
    texts = [part if isinstance(part, str) else str(part) for part in parts]
    note = Note(" ".join(texts))
    note.findings = tuple(row for t in texts if isinstance(t, Note) for row in t.findings)
    note.rest = " ".join(filter(None, (t.rest if isinstance(t, Note) else t for t in texts)))
    return note


def summary(findings: Sequence[tuple[str, str]]) -> str:
    """One sentence that counts the findings of each kind.

    >>> summary([("a", "2 gap(s) interpolated (longest: 1 h from 06:00)"), ("b", "1 zero(s)")])
    'Cleaned 2 series: 2 gap(s), the longest 1 h; 1 zero(s).'
    """
    counts, others = Counter[str](), []
    for _, done in findings:
        if counted := re.match(r"([\d,]+) ([a-z ]+?\(s\)(?: kept)?)", done):
            counts[counted[2]] += int(counted[1].replace(",", ""))
        elif not done[0].isdigit():
            others.append(done)
    parts = {kind: f"{count:,} {kind}" for kind, count in counts.items()}
    if gaps := re.findall(r"longest: (\S+) (\w+)", " ".join(done for _, done in findings)):
        longest = max(gaps, key=lambda gap: float(gap[0]) * _SECONDS[gap[1]])
        parts["gap(s)"] += f", the longest {' '.join(longest)}"
    said = [*parts.values(), *list(dict.fromkeys(others))[:3]]
    return f"Cleaned {len({name for name, _ in findings})} series: {'; '.join(said)}."
