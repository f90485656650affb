"""Fixtures for all tests, and checks of a notebook's claims and answers as nbval runs it."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from hydrolab.lab.kernel import ONE_THREAD
from hydrolab.lab.ledger import paper_names, read_ledger
from hydrolab.lab.run import read_run
from hydrolab.lab.scorecard import judge
from scripts import exercises, result_names

os.environ.update(ONE_THREAD)
# A background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _numpy_in_doctests(doctest_namespace):
    doctest_namespace["np"] = np


@pytest.fixture(scope="session")
def records():
    """The folder of real records."""
    folder = os.environ.get("HYDROLAB_RECORDS")
    if not folder:
        pytest.skip("needs the real records: set HYDROLAB_RECORDS to their folder")
    assert Path(folder).is_dir(), f"HYDROLAB_RECORDS is not a folder: {folder}"
    return Path(folder).resolve()


@pytest.fixture
def cli(tmp_path):
    """Run the command as a user would, in an empty folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "hydrolab", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    return run


class Claims(pytest.Item):
    """Follows a notebook's last cell, and judges what the cells wrote. So it runs only once."""

    def runtest(self):
        paper, out = self.path.parent.name, getattr(self.parent, "out", None)
        if out is None:
            pytest.skip("the notebook's cells were not run")
        try:
            run, names = read_run(out), result_names.written(Path(out))
            claims = read_ledger(paper).claims if paper in paper_names() else ()
            scores = [judge(paper, c, run) for c in claims if c.source == self.path.stem]
        finally:
            shutil.rmtree(out)
        surprises = [score for score in scores if score.verdict != score.expected]
        pinned = result_names.pinned(f"{paper}/{self.path.stem}")
        surprises += [f"A promised name is lost: {name}" for name in sorted(pinned - names)]
        surprises += [f"Pin {name} with: make notebooks" for name in sorted(names - pinned)]
        if surprises:
            pytest.fail("\n".join(map(str, surprises)), pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name


class Answers(pytest.Item):
    """Runs a lesson's worked answers in the kernel that has just run the lesson."""

    def runtest(self):
        if not hasattr(self.parent, "out"):
            pytest.skip("the notebook's cells were not run")
        wrong = []
        for answer in exercises.answers(self.parent.nb):
            printed = self._printed(answer.code)
            if printed.split() != answer.printed.split():
                wrong.append(f"{answer.code}\nprints\n\n{printed}\nand not\n\n{answer.printed}\n")
        if wrong:
            pytest.fail("\n".join(wrong), pytrace=False)

    def _printed(self, code):
        parts = []

        def collect(message):
            content = message["content"]
            parts.append(content.get("text", "") + "\n".join(content.get("traceback", ())))

        client = self.parent.kernel.kc
        client.execute_interactive(code, output_hook=collect, allow_stdin=False, timeout=600)
        return "".join(parts)

    def reportinfo(self):
        return self.path, 0, self.name


def _is_cell(item):
    return hasattr(item, "cell")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    ordered = []
    for item, following in zip(items, [*items[1:], None], strict=False):
        ordered.append(item)
        last = _is_cell(item) and (following is None or following.parent is not item.parent)
        if last and item.path.parent.name != "assignments":
            item.parent.skip_compare += ("text/html",)  # the plain text says the same
            ordered.append(Claims.from_parent(item.parent, name="claims"))
            if exercises.answers(item.parent.nb):
                ordered.append(Answers.from_parent(item.parent, name="answers"))
    items[:] = ordered


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if _is_cell(item):  # a command that a test ran in this process may have chosen a backend
        os.environ.pop("MPLBACKEND", None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    result = yield
    if _is_cell(item) and "parameters" in item.cell.metadata.get("tags", ()):
        item.parent.out = tempfile.mkdtemp(prefix="hydrolab-")
        kernel = item.parent.kernel
        message = kernel.execute_cell_input(f"out = {item.parent.out!r}", allow_stdin=False)
        kernel.await_reply(message, timeout=60)
        kernel.await_idle(message, timeout=60)
    return result
