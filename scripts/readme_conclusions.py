"""Rewrite the README's conclusions from a reproduction on the archive's records.

hydrolab fetch archive --out records
make reproduce RECORDS=records
python scripts/readme_conclusions.py out/reproduction
"""

import json
import re
import sys
from pathlib import Path

from hydrolab.lab.claims import on_basis
from hydrolab.lab.ledger import paper_names, read_ledger

README = Path(__file__).resolve().parent.parent / "README.md"
SECTION = re.compile(r"(?s)(?<=<!-- conclusions -->\n).*(?=<!-- end of conclusions -->)")


def _cell(text: str) -> str:
    return re.sub(r"([$|*_<])", r"\\\1", text)


def tables(reproduction: Path) -> str:
    """A table for each paper, in Markdown."""
    rows = json.loads((reproduction / "conclusions.json").read_text(encoding="utf-8"))
    found, lines = {row["id"]: row for row in rows}, []
    for ledger in map(read_ledger, paper_names()):
        lines += ["", f"### [{ledger.title}](papers/{ledger.name}/README.md)", ""]
        lines += ["| Status | Conclusion | Published | Ours |", "| --- | --- | --- | --- |"]
        for conclusion in ledger.conclusions:
            row, offline = found[conclusion.id], on_basis(conclusion.expected, "printed")
            status = f"**{row['status']}**"
            if offline != row["status"]:
                status += f"<br><sub>Offline: {offline}</sub>"
            said = f"{_cell(row['conclusion'])}<br><sub>{_cell(row['why'])}</sub>"
            lines.append(
                f"| {status} | {said} | {_cell(row['published'])} | {_cell(row['ours'])} |"
            )
    return "\n".join([*lines, "", ""])


if __name__ == "__main__":
    section = tables(Path(sys.argv[1]))
    text = SECTION.sub(lambda _: section, README.read_text(encoding="utf-8"))
    README.write_text(text, encoding="utf-8")
