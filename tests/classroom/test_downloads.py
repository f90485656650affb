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
        marked = Marked("ok", [f"<{numbers}>"], {"hidden": 6}, {}, {"why": "Because."})
        return marked, assignment.source

    monkeypatch.setattr(gradebook, "mark", mark)


def test_a_canvas_zip_goes_there_and_back(run, hand_in, tmp_path):
    room = tmp_path / "in"
    hand_in(room, "", file="oneann_101_900_quiz.ipynb", issued_to="101")
    last = {"double": "from helper import double", "answer": _typed_number("101")}
    hand_in(room, "", file="oneann_101_1000_quiz-1.ipynb", issued_to="101", **last)
    hand_in(room, "", file="oneann_101_1002_quiz-2.ipynb", issued_to="101", untouched=True)
    (room / "oneann_101_1001_helper-1.py").write_text("def double(x): return 2 * abs(x)")
    hand_in(room, "", file="twobo_LATE_102_950_my_2_quiz.ipynb", issued_to="102", untouched=True)
    shutil.make_archive(tmp_path / "submissions", "zip", room)

    grades = run(CANVAS, "submissions.zip")
    assert [(g.student, g.name, g.score, g.status, g.late) for g in grades.values()] == [
        ("101", "One, Ann", 5, "ok", False),
        ("102", "Two, Bo", 0, "ok", True),
        ("103", "Three, Cy", None, "missing", False),
    ]
    assert grades["101"].note == "Marked quiz-1.ipynb, of 3 notebooks."
    assert _table(tmp_path / "out/upload.csv") == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Quiz (71)"],
        ["Points Possible", "", "", "", "", "10.00"],
        ["One, Ann", "101", "s1", "ann", "A", "5"],
        ["Two, Bo", "102", "s2", "bo", "A", "0"],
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


OTHER_NAME = """\
Student,ID,SIS User ID,SIS Login ID,Section,Homework 1 (71),Current Score
    Points Possible,,,,,"1,000.00",(read only)
"One, Ann",101,s1,ann,A,,
"Two, Bo",102,s2,bo,A,EX,
"Three, Cy",103,s3,cy,A,,
"""
WEEK_3 = CANVAS.replace("Quiz (71)", "Week 3 (71)")


@pytest.mark.parametrize(
    ("roster", "column", "expected"),
    [
        (OTHER_NAME, None, [("ID", "Homework 1 (71)"), ("", "1,000.00"), ("101", "600")]),
        (
            OTHER_NAME.replace('"1,000.00"', "6"),
            None,
            [("ID", "Homework 1 (71)"), ("", "6"), ("101", "3.6")],
        ),
        (WEEK_3, "week 3", [("ID", "Week 3 (71)"), ("", "10.00"), ("101", "6"), ("102", "6")]),
        (None, None, [("ID", "quiz"), ("", "10"), ("101", "6"), ("102", "6")]),
    ],
)
def test_an_upload_to_canvas_is_scaled_and_leaves_out_the_excused_and_the_unmarked(
    run, hand_in, numbers, tmp_path, roster, column, expected
):
    hand_in(tmp_path / "in", "", file=ANN_ON_CANVAS, issued_to="101")
    hand_in(tmp_path / "in", "", file=BO_ON_CANVAS, issued_to="102")
    (tmp_path / "in/threecy_LATE_103_link.html").write_text("<a>")
    grades = run(roster, column=column)
    assert [(row[1], row[5]) for row in _table(tmp_path / "out/upload.csv")] == expected
    assert (grades["103"].score, grades["103"].status, grades["103"].late) == (None, "link", True)


def test_moodles_drafts_and_typed_text_are_flagged(run, hand_in, numbers, tmp_path):
    hand_in(tmp_path / "in", ANN, issued_to="s1")
    for folder in ("Ann OOne_7", "Bo Twö_8"):
        (tmp_path / f"in/{folder}_assignsubmission_onlinetext_onlinetext.html").write_text("<a>")
    ann, bo, _ = run(MOODLE.replace("Submitted for grading", "Draft (not submitted)", 1)).values()
    assert (ann.score, ann.status, bo.score, bo.status) == (6, "review", None, "link")
    assert "draft" in ann.note and "link" in bo.note


def test_a_number_in_a_moodle_download_is_never_uploaded_without_the_worksheet(
    run, hand_in, numbers, tmp_path
):
    hand_in(tmp_path / "in", "The Turbines_7_assignsubmission_file", issued_to="s1")
    notices = []
    run(notify=notices.append)
    assert _table(tmp_path / "out/upload.csv") == [["id", "quiz"], ["s1", "6"]]
    assert "worksheet" in notices[0]


GERMAN = 'ID,Name,E-Mail-Adresse,Status,Bewertung,Bestwertung\nTeilnehmer/in7,Ann,a@b,Neu,,"30,00"'


@pytest.mark.parametrize(
    ("roster", "place", "message"),
    [
        (WEEK_3, ANN_ON_CANVAS, r"--column.*'Essay \(70\)', 'Week 3 \(71\)'"),
        (OTHER_NAME.replace("A,EX", "A,55"), ANN_ON_CANVAS, "--column"),
        (CANVAS, "projectgroup2_101_5_quiz.ipynb", "Group assignments"),
        (None, "Group A_7_assignsubmission_file/quiz.ipynb", "Group assignments"),
        (MOODLE, "Default group_assignsubmission_file/quiz.ipynb", "Group assignments"),
        (MOODLE.replace("ID number", "Group"), f"{ANN}/quiz.ipynb", "Group assignments"),
        (CANVAS, "LATE_anon_a1B2c_5_quiz.ipynb", "Anonymous grading"),
        (None, "Participant_7_assignsubmission_file/quiz.ipynb", "Anonymous grading"),
        (MOODLE.replace("Ann O'One", "Participant 7 (Ann)"), f"{ANN}/quiz.ipynb", "Anonymous"),
        (MOODLE.replace("Maximum grade", "Scale"), f"{ANN}/quiz.ipynb", "on a scale"),
        (GERMAN, f"{ANN}/quiz.ipynb", "another language"),
    ],
)
def test_what_cannot_be_uploaded_safely_is_refused_by_name(
    run, hand_in, tmp_path, roster, place, message
):
    hand_in(tmp_path / "in", "", file=place, issued_to="s1")
    with pytest.raises(InputError, match=message):
        run(roster)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("member", "student"),
    [
        (f"twobo_102_6_{'é' * 300}.ipynb", "102"),
        ("twobo_102_6_..\\..\\quiz.ipynb", "102"),
        ("twobo_102_6_my_assignsubmission_file.ipynb", "102"),
        ("102\\week 3\\quiz.ipynb", "102"),
        ("102/..\\101\\quiz.ipynb", "102"),
        (f"102/{'deep/' * 2000}quiz.ipynb", "102"),
    ],
    ids=range(6),
)
def test_an_odd_name_in_a_zip_costs_nobody_a_mark(run, hand_in, numbers, tmp_path, member, student):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(hand_in(tmp_path / "in", "101"), ANN_ON_CANVAS)
        archive.write(hand_in(tmp_path / "in", student), member)
    assert [each.note[-5:] for each in run(CANVAS, "all.zip").values()][:2] == ["<101>", "<102>"]


@pytest.mark.parametrize(
    ("member", "size", "message"),
    [
        ("../escaped.txt", 1, "outside its folder"),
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


@pytest.fixture
def enter(run, hand_in, numbers, tmp_path):
    """Add rows to the ``marks.csv`` of a class with 6 points each, and mark it again.

    ``{key}`` is that of the written answer of 007, as in a row that the teacher has copied.
    """
    for student in ("007", "7", "ada"):
        hand_in(tmp_path / "in", student)
    run("007\n7\nada\naway\n")
    sheet = tmp_path / "out/marks.csv"

    def add(*rows):
        key = next(row[-1] for row in _table(sheet) if row[:2] == ["007", "why"])
        with sheet.open("a", encoding="utf-8") as file:
            file.write("\n".join(rows).format(key=key) + "\n")
        return {student: each.score for student, each in run("007\n7\nada\naway\n").items()}

    return add


def test_the_teacher_can_change_any_mark_and_take_off_for_lateness(enter, tmp_path):
    rows = [
        "7,hidden,1.5,,Too slow,,,{key}",
        "7,Late,-2",
        "7,why,3,,\0",
        "away,total,9",
        "away,late,10",
    ]
    expected = {"007": 1.5, "7": 7, "ada": 7, "away": 0}
    assert enter(*rows, "ada,visible,1,,,,,{key}") == expected
    assert enter() == expected
    assert _table(tmp_path / "out/upload.csv")[1:] == [[s, f"{x}"] for s, x in expected.items()]
    page = (tmp_path / "out/feedback/007/quiz.html").read_text("utf-8")
    assert "Too slow" in page and "1.5 / 3" in page
    assert "lateness: 2." in (tmp_path / "out/feedback/7/quiz.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("ada,hiden,1", "Did you mean 'hidden'"),
        ("adda,late,1", "Did you mean 'ada'"),
        ("adda,late,1,,,,,{key}", "Did you mean 'ada'"),
        ("ada,hidden,4", "from 0 to 3"),
        ("ada,late,10%", "from 0 to 10"),
        ("ada,late,1\nada,late,2", "two entries"),
        (",,5", "Unknown question"),
    ],
)
def test_a_row_that_is_not_understood_is_an_error(enter, row, message):
    with pytest.raises(InputError, match=f"marks.csv, row [56]: .*{message}"):
        enter(row)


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
    with pytest.raises(InputError, match="hides who"):
        read_roster(tmp_path / "roster.csv")
