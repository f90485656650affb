import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from hydrolab import InputError
from hydrolab._files import files_under, write_text
from hydrolab._folders import OutputFolder


def write(out, files, inputs=(), **options):
    folder = OutputFolder(out, "run")
    with folder.writing(**options) as staged:
        for name, text in files.items():
            write_text(staged / name, text)
        folder.publish(staged, {"note": "mine"}, inputs=inputs)
    return folder


def test_our_last_files_go_and_the_users_stay(tmp_path):
    out = tmp_path / "out"
    write(out, {"a.txt": "1", "deep/b.txt": "2"})
    write(out, {"a.txt": "3", "c.txt": "4"})
    assert list(files_under(out)) == ["a.txt", "c.txt", "run.json"]
    (out / "notes.txt").write_text("keep")
    record = write(out, {"d.txt": "5"}).read()
    assert list(files_under(out)) == ["d.txt", "notes.txt", "run.json"]
    assert (record["note"], list(record["files"])) == ("mine", ["d.txt"])
    assert list(tmp_path.iterdir()) == [out]


def texts(out):
    return {name: path.read_text() for name, path in files_under(out).items() if name != "run.json"}


def test_a_file_that_we_did_not_write_as_it_is_is_kept_as_a_copy(tmp_path, caplog):
    out = write(tmp_path / "out", {"a.txt": "1", "b.txt": "1", "c.txt": "1"}).path
    for name in ("a.txt", "b.txt", "d.txt", "a.edited-1.txt"):
        (out / name).write_text(f"my {name}")
    write(out, {"a.txt": "2", "d.txt": "2"})
    assert texts(out) == {
        "a.edited-1.txt": "my a.edited-1.txt",
        "a.edited-2.txt": "my a.txt",
        "a.txt": "2",
        "b.edited-1.txt": "my b.txt",
        "d.edited-1.txt": "my d.txt",
        "d.txt": "2",
    }
    assert f"Your b.txt is kept as {out / 'b.edited-1.txt'}." in caplog.messages


def test_an_input_stays_where_it_is(tmp_path):
    out = write(tmp_path / "out", {"a.txt": "1", "deep/b.txt": "1", "c.txt": "1"}).path
    inputs = [tmp_path, out / "a.txt", out / "deep"]
    with pytest.raises(InputError, match=r"a.txt is an input"):
        write(out, {"a.txt": "2"}, inputs)
    write(out, {"d.txt": "2"}, inputs)
    assert texts(out) == {"a.txt": "1", "d.txt": "2", "deep/b.txt": "1"}


def test_a_file_that_is_held_open_leaves_the_whole_folder_as_it_was(tmp_path, monkeypatch):
    out = write(tmp_path / "out", dict.fromkeys(("a.csv", "b.csv", "marks.csv"), "1")).path
    (out / "a.csv").write_text("edited")
    before, move = {name: p.read_text() for name, p in files_under(out).items()}, shutil.move

    def as_on_windows(source, target):
        if Path(target).name == "marks.csv":
            raise PermissionError(errno.EACCES, "In use", str(target))
        move(source, target)

    monkeypatch.setattr(shutil, "move", as_on_windows)
    with pytest.raises(InputError, match=r"marks.csv cannot be replaced.*close it"):
        write(out, dict.fromkeys(("a.csv", "c.csv", "marks.csv", "z.csv"), "2"))
    assert {name: path.read_text() for name, path in files_under(out).items()} == before


def test_a_folder_in_use_is_refused_by_any_name_and_even_with_force(tmp_path):
    out = tmp_path / "out"
    with OutputFolder(out, "sweep").writing() as staged:
        (staged / "work.txt").write_text("half")
        for name in (out, tmp_path / "other/../out"):
            with pytest.raises(InputError, match="Another command is writing to"):
                write(name, {}, force=True)
        write(tmp_path / "beside", {})
        assert (staged / "work.txt").read_text() == "half"
        assert list(files_under(tmp_path)) == ["beside/run.json"]
    write(out, {})


def test_other_files_need_force_but_hidden_files_and_empty_folders_do_not(tmp_path):
    (tmp_path / "out/empty").mkdir(parents=True)
    (tmp_path / "out/.DS_Store").touch()
    write(tmp_path / "out", {"a.txt": "1"})
    assert (tmp_path / "out/.DS_Store").exists()
    with pytest.raises(InputError, match="--force"):
        OutputFolder(tmp_path / "out", "sweep").check()
    OutputFolder(tmp_path / "out", "notebooks").check(ours=True)


def test_a_marker_cannot_have_a_file_outside_the_folder_removed(tmp_path):
    (tmp_path / "precious.txt").touch()
    folder = write(tmp_path / "out", {})
    (folder.path / "notes.txt").touch()
    folder.mark(files=["../precious.txt", str(tmp_path / "precious.txt")])
    write(folder.path, {})
    assert (tmp_path / "precious.txt").exists()


def test_the_note_of_fetched_sources_names_no_format(tmp_path):
    folder = OutputFolder(tmp_path, "sources")
    folder.mark(files={})
    assert json.loads((tmp_path / "sources.json").read_text()) == folder.read()
    assert folder.read() == {"format_version": 1, "files": {}}


def test_a_folder_whose_parent_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    monkeypatch.setattr(os, "access", lambda path, _: Path(path) != tmp_path)
    write(tmp_path / "out", {"a.txt": "1"})
    write(tmp_path / "out", {"b.txt": "1"})
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["b.txt", "out", "run.json"]


def test_a_full_disk_names_the_folder_and_keeps_what_was_there(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    out = write(tmp_path / "out", {"a.txt": "1"}).path
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError, match="No space left") as caught:
        write(out, {"a.txt": "2"})
    assert caught.value.filename == str(out)
    assert (out / "a.txt").read_text() == "1" and list(tmp_path.iterdir()) == [out]
