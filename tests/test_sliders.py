"""A lesson's sliders, moved in a real JupyterLab on loopback."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest

from hydrolab import _paths, lesson
from hydrolab.plots import subplots


@pytest.fixture
def lab(tmp_path):
    """The address of the first lesson on Malik, in a JupyterLab of the test's own."""
    shutil.copyfile(_paths.NOTEBOOKS / "malik1991/load_curves.py", tmp_path / "lesson.py")
    subprocess.run([sys.executable, "-m", "jupytext", "--to", "ipynb", "lesson.py"], cwd=tmp_path)
    (tmp_path / "lesson.py").touch()
    token, runtime = secrets.token_hex(), tmp_path / "runtime"
    folders = {"JUPYTER_RUNTIME_DIR": runtime, "JUPYTER_CONFIG_DIR": tmp_path / "settings"}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", f"--IdentityProvider.token={token}"]
    command += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.expose_app_in_browser=True"]
    environment = os.environ | {name: str(path) for name, path in folders.items()}
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            while not list(runtime.glob("jpserver-*.html")):
                assert server.poll() is None, "JupyterLab did not start"
                time.sleep(0.2)
            about = json.loads(next(runtime.glob("jpserver-*.json")).read_text())
            yield f"{about['url']}lab/tree/lesson.ipynb?token={token}"
        finally:
            server.terminate()


@pytest.mark.verify
def test_moving_a_slider_draws_the_picture_again(lab, browser, tmp_path):
    page = browser.new_page(viewport={"width": 1280, "height": 9000})
    page.set_default_timeout(90_000)
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    picture = page.locator(".widget-output img")
    before = picture.get_attribute("src")
    assert page.locator(".widget-slider").count() == 3
    page.locator(".widget-slider .noUi-handle").first.press("ArrowRight")
    page.wait_for_function(
        "before => (document.querySelector('.widget-output img')?.src ?? before) != before",
        arg=before,
    )
    assert picture.count() == 1
    assert page.locator(".widget-readout").first.inner_text() == "9"
    page.locator(".widget-vbox").screenshot(path=tmp_path / "sliders.png")


def test_sliders_pass_whole_numbers_and_fractions_as_they_are(monkeypatch):
    shown, drawn = [], []
    monkeypatch.setattr(lesson, "_has_a_reader", lambda: True)
    monkeypatch.setattr(lesson, "display", shown.append)
    lesson.explore(
        lambda **values: drawn.append(values) or subplots()[0],
        count=lesson.Slider("Units", 2, low=1, high=4, step=1),
        share=lesson.Slider("Share", 0.5, low=0, high=1, step=0.25),
    )
    count, share, _ = shown[-1].children
    count.value = 3
    assert repr(drawn[-1]) == "{'count': 3, 'share': 0.5}"
    assert (count.readout_format, share.readout_format) == (".0f", ".2f")
