"""The names that users' programs may rely on."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_public_names_are_the_pinned_ones():
    """Add to the pinned file freely. To remove or rename anything in it breaks a promise."""
    script = HERE.parent / "scripts" / "public_names.py"
    found = subprocess.check_output([sys.executable, script], text=True)
    assert found.splitlines() == (HERE / "public_names.txt").read_text().splitlines()
