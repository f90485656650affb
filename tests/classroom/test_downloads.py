"""From Canvas's and Moodle's rosters and downloads, to the files that they import.

The layouts follow Canvas's ``gradebook_exporter.rb``, ``gradebook_importer.rb`` and
``content_zipper.rb``, and Moodle's ``gradingtable.php``, ``downloader.php``,
``importgradeslib.php`` and ``importziplib.php``. The students are made up.
"""

import csv
import shutil
import zipfile

import pytest

from hydrolab import InputError
from hydrolab.lab.classroom import downloads, gradebook
from hydrolab.lab.classroom.checks import student_rng
from hydrolab.lab.classroom.gradebook import grade
from hydrolab.lab.classroom.marking import Marked
from hydrolab.lab.classroom.roster import read_roster

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Essay (70),Quiz (71),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,50.00,10.00,(read only)
"One, Ann",101,s1,ann,A,40.00,,80
"Two, Bo",102,s2,bo,A,30.00,,60
"Three, Cy",103,s3,cy,A,20.00,EX,40
"""
MOODLE = """\
Identifier,"Full name","ID number","Email address",Status,Grade,"Maximum grade",\
"Grade can be changed","Last modified (submission)","Last modified (grade)","Feedback comments"
"Participant 7","Ann O'One",s1,ann@example.org,"Submitted for grading",,100.00,Yes,-,-,
"Participant 8","Bo Twö",,bo@example.org,"Submitted for grading - 2 hours late",,100.00,Yes,-,-,
"Participant 9","Cy Three",s3,cy@example.org,"No submission - overdue by: 1 day",,100.00,Yes,-,-,
"""
ANN, BO = "Ann OOne_7_assignsubmission_file_", "Bo Twö_8_assignsubmission_file"


def _table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def _typed_number(student):
    return f"answer = {student_rng(student, 'q').integers(10**9) + 1}"


def _types(text):
    def edit(node):
        next(cell for cell in node.cells if cell.id == "student").source = f"student = {text!r}"

    return edit


@pytest.fixture
def run(quiz, tmp_path):
    def mark(roster=None, submissions="in", **options):
        if roster:
            (tmp_path / "roster.csv").write_text(roster, encoding="utf-8-sig")
            options["roster"] = tmp_path / "roster.csv"
        grades = grade(quiz, tmp_path / submissions, out=tmp_path / "out", jobs=1, **options)
        return {each.student: each for each in grades}

    return mark


@pytest.fixture
def numbers(monkeypatch):
    """No kernel runs. Each student gets 6 points, and a note of the numbers that were asked for."""

    def mark(assignment, submission, numbers, **_):
        return Marked("ok", [f"<{numbers}>"], {"hidden": 6}, {}, {"why": "Because."}), None

    monkeypatch.setattr(gradebook, "mark", mark)


def test_a_canvas_zip_goes_there_and_back(run, hand_in, tmp_path):
    room = tmp_path / "in"
    hand_in(room, "", file="oneann_101_900_quiz.ipynb", issued_to="101")
    last = {"double": "from helper import double", "answer": _typed_number("101")}
    hand_in(room, "", file="oneann_101_1000_quiz-1.ipynb", issued_to="101", **last)
    (room / "oneann_101_1001_helper-1.py").write_text("def double(x): return 2 * abs(x)")
    hand_in(room, "", file="twobo_LATE_102_950_my_2_quiz.ipynb", issued_to="102", untouched=True)
    shutil.make_archive(tmp_path / "submissions", "zip", room)

    grades = run(CANVAS, "submissions.zip")
    assert [(g.student, g.name, g.score, g.status, g.late) for g in grades.values()] == [
        ("101", "One, Ann", 5, "ok", False),
        ("102", "Two, Bo", 0, "ok", True),
        ("103", "Three, Cy", None, "missing", False),
    ]
    assert grades["101"].note == "Marked quiz-1.ipynb, the last of 2."
    assert _table(tmp_path / "out/upload.csv") == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Quiz (71)"],
        ["Points Possible", "", "", "", "", "10.00"],
        ["One, Ann", "101", "s1", "ann", "A", "5"],
        ["Two, Bo", "102", "s2", "bo", "A", "0"],
        ["Three, Cy", "103", "s3", "cy", "A", "EX"],
    ]
    with zipfile.ZipFile(tmp_path / "out/feedback.zip") as archive:
        assert archive.namelist() == ["oneann_101_1000_quiz.html", "twobo_102_950_quiz.html"]
        assert b"5 of 6" in archive.read("oneann_101_1000_quiz.html")


@pytest.mark.parametrize("layout", ["folders", "flat", "zipped", "zipped in a folder"])
def test_a_moodle_download_goes_there_and_back(run, hand_in, numbers, tmp_path, layout):
    for folder, student in ((ANN, "s1"), (BO, "bo@example.org")):
        flat = "", f"{folder.rstrip('_')}_quiz.ipynb"
        folder, file = flat if layout == "flat" else (folder, "quiz.ipynb")
        hand_in(tmp_path / "in", folder, file=file, issued_to=student)
    top = (tmp_path, "in") if "in a folder" in layout else (tmp_path / "in",)
    shutil.make_archive(tmp_path / "all", "zip", *top)

    notices = []
    grades = run(MOODLE, "all.zip" if "zipped" in layout else "in", notify=notices.append)
    assert {student: each.note for student, each in grades.items()} == {
        "s1": "<s1>",
        "bo@example.org": "Handed in late. <bo@example.org>",
        "s3": "Nothing was handed in.",
    }
    header, *rows = _table(tmp_path / "out/upload.csv")
    assert header == next(csv.reader(MOODLE.splitlines()))[:-1]
    assert [(row[0], row[5]) for row in rows] == [
        ("Participant 7", "60"),
        ("Participant 8", "60"),
        ("Participant 9", ""),
    ]
    assert notices == ["upload.csv is scaled from 10 to Moodle's 100."]
    with zipfile.ZipFile(tmp_path / "out/feedback.zip") as archive:
        parts = [name.split("/")[0].split("_")[1:4] for name in archive.namelist()]
    assert parts == [[number, "assignsubmission", "file"] for number in "78"]


WRONG_SHEET = MOODLE.replace("Participant 7", "Participant 70").replace("pant 9", "pant 7")
ANN_ON_CANVAS, BO_ON_CANVAS = "oneann_101_5_quiz.ipynb", "twobo_102_6_quiz.ipynb"


@pytest.mark.parametrize(
    ("roster", "handed", "expected"),
    [
        # The ID in each notebook, or `:ID` if the student typed it, and the numbers for each row.
        (MOODLE, {ANN: "ann@example.org"}, {"s1": "ann@example.org"}),
        (MOODLE, {ANN: ":S1"}, {"s1": "S1"}),
        (MOODLE, {ANN: ":Annie"}, {"s1": "Annie"}),
        (MOODLE, {ANN: ""}, {"s1": ""}),
        (MOODLE, {ANN: "cy@example.org"}, {"s1": "ann@example.org"}),
        (MOODLE, {ANN: "7"}, {"s1": None}),
        (MOODLE, {ANN: ":x", BO: ":x"}, {"s1": None, "bo@example.org": None}),
        (WRONG_SHEET, {ANN: "s1"}, {ANN: None}),
        ("s1\ns2\n", {ANN: "s1", BO: "s9"}, {"s1": "s1", BO: None}),
        ("First name,Last name,ID number\nAnn,O'One,s1\n", {ANN: ""}, {"s1": ""}),
        (None, {ANN: "s1", BO: ""}, {"s1": "s1", BO: ""}),
        (None, {ANN: "s1", BO: "s1"}, {ANN: None, BO: None}),
        (None, {ANN: "../up"}, {ANN: None}),
        (CANVAS, {ANN_ON_CANVAS: "s1", BO_ON_CANVAS: "s1"}, {"101": "s1", "102": "s2"}),
        (CANVAS, {"gone_999_5_quiz.ipynb": "999"}, {"999": None}),
        (CANVAS, {ANN_ON_CANVAS: "x", "ann": "101"}, {"101": "101"}),
        (None, {ANN_ON_CANVAS: "102", BO_ON_CANVAS: "102"}, {"101": "101", "102": "102"}),
        (None, {ANN_ON_CANVAS: "s1"}, {"s1": "s1"}),
        (None, {"Ann One": "s1"}, {"Ann One": None}),
    ],
)
def test_a_student_is_marked_on_the_numbers_given_or_not_at_all(
    run, hand_in, numbers, tmp_path, roster, handed, expected
):
    for place, carried in handed.items():
        folder, file = ("", place) if place.endswith(".ipynb") else (place, "quiz.ipynb")
        issued_to, _, typed = carried.partition(":")
        hand_in(
            tmp_path / "in", folder, file=file, issued_to=issued_to, edit=typed and _types(typed)
        )
    grades = {student: each for student, each in run(roster).items() if each.status != "missing"}
    assert grades.keys() == expected.keys()
    for student, given in expected.items():
        found = grades[student]
        if given is None:
            assert (found.score, found.status) == (None, "unidentified")
            assert "Not marked." in found.note
        else:
            assert found.note.endswith(f"<{given}>")


def test_written_marks_follow_a_student_whose_row_gets_another_name(
    run, hand_in, numbers, tmp_path
):
    """Format 1 took a Moodle folder's name as the ID."""
    hand_in(tmp_path / "in", ANN, issued_to="s1")
    run()
    sheet = tmp_path / "out/marks.csv"
    sheet.write_text(f"student,question,mark,comment\n{ANN},why,3,Good\n")
    assert run(MOODLE)["s1"].score == 9
    assert [row[:5] for row in _table(sheet)[1:]] == [["s1", "why", "3", "4", "Good"]]


def test_an_upload_is_written_with_any_roster_and_an_edited_one_is_kept(
    run, hand_in, numbers, tmp_path
):
    hand_in(tmp_path / "in", "", file=ANN_ON_CANVAS, issued_to="101")
    upload = tmp_path / "out/upload.csv"
    for roster in (None, CANVAS.replace("Quiz (71)", "Week 3 (71)")):
        run(roster)
        assert [(row[1], row[5]) for row in _table(upload)[:3]] == [
            ("ID", "quiz"),
            ("", "10"),
            ("101", "6"),
        ]
    upload.write_text("less a penalty")
    run("101\n102\n")
    assert _table(upload) == [["id", "quiz"], ["101", "6"], ["102", ""]]
    assert [path.read_text() for path in upload.parent.glob("*-edited-*")] == ["less a penalty"]


@pytest.mark.parametrize(
    ("member", "size", "message"),
    [
        ("../escaped.txt", 1, "outside its folder"),
        ("a\\..\\..\\escaped.txt", 1, "outside its folder"),
        ("{folder}/escaped.txt", 1, "outside its folder"),
        ("a/zeros", 2_000_001, "The limit is 2 MB"),
    ],
)
def test_a_zip_stays_in_its_folder_and_its_limit(run, tmp_path, monkeypatch, member, size, message):
    monkeypatch.setattr(downloads, "LARGEST_ZIP", 2_000_000)
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member.format(folder=tmp_path), bytes(size))
    with pytest.raises(InputError, match=message):
        run(None, "all.zip")
    assert [path.name for path in tmp_path.iterdir()] == ["all.zip"]


def test_a_download_that_was_cut_short_is_named(run, tmp_path):
    (tmp_path / "all.zip").write_bytes(b"PK\3\4 and no more")
    with pytest.raises(InputError, match="cannot be unpacked as a zip"):
        run(None, "all.zip")


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (CANVAS.replace(",", ";"), ["101", "102", "103"]),
        (CANVAS.replace(",101,", ",101.0,"), ["101", "102", "103"]),
        (MOODLE.replace(",", "\t"), ["s1", "bo@example.org", "s3"]),
        ("LastName,FirstName,ID,Section\n    Points Possible,,,\nOne,Ann,101,A\n", ["101"]),
    ],
)
def test_an_export_gives_the_students_own_ids(tmp_path, text, ids):
    (tmp_path / "roster.csv").write_text(text, encoding="utf-16")
    assert [each.id for each in read_roster(tmp_path / "roster.csv").students] == ids


def test_a_participant_number_is_never_taken_for_an_id(tmp_path):
    (tmp_path / "roster.csv").write_text("Identifier,Status,Grade\nParticipant 7,Submitted,\n")
    with pytest.raises(InputError, match="gives no ID"):
        read_roster(tmp_path / "roster.csv")
