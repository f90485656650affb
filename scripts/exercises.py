"""The worked answers in a lesson: folded Markdown with code, and the text that the code prints."""

import re
from dataclasses import dataclass

from nbformat import NotebookNode

_FOLDED = re.compile(r"(?s)<details>.*?</details>")
_CODE_AND_OUTPUT = re.compile(r"(?s)```python\n(.*?)```\s*```text\n(.*?)```")


@dataclass(frozen=True)
class Answer:
    """Code that runs after the lesson's last cell, and what it must print."""

    code: str
    printed: str


def answers(notebook: NotebookNode) -> list[Answer]:
    """Every worked answer, in order."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    found = []
    for folded in _FOLDED.findall(prose):
        pairs = _CODE_AND_OUTPUT.findall(folded)
        if not pairs or len(pairs) != folded.count("```python"):
            raise ValueError(f"An answer needs a python block and then a text block:\n{folded}")
        found += [Answer(code, printed.strip()) for code, printed in pairs]
    return found
