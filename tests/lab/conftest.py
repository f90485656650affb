import pytest

SMALL = """# %% [markdown]
# # A small notebook

# %%
import json, os, sys, time
from pathlib import Path
from typing import Optional

# %% tags=["parameters"]
x: float = 2.0  # Length (m) in (0, 10]
label: str = "plain"  # Any text
act: str = "none"  # What goes wrong in {none, raise, refuse, die, hang}
source: Optional[Path] = None  # A file
out: Optional[Path] = None  # Folder

# %%
if act == "raise":
    Path(out, "results.json").write_text('{"partial": 1}')
    1 / 0
if act == "refuse":
    from hydrolab import InputError
    raise InputError("line 3 is wrong")
if act == "die":
    os._exit(1)
if act == "hang":
    Path("kernel.pid").write_text(str(os.getpid()))
    time.sleep(600)
size = len(Path(source).read_text()) if source else None
seen = {"area": x * x, "size": size, "seen": {label: 1, sys.executable: 1}}
Path(out, "results.json").write_text(json.dumps(seen))
"""


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A user's own notebook, in the folder where the command runs."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.py").write_text(SMALL)
    return "small.py"
