"""An editable copy of the notebooks."""

from pathlib import Path

from hydrolab._errors import InputError
from hydrolab._files import copy_file, files_under, write_text
from hydrolab._folders import OutputFolder
from hydrolab.lab.catalog import shipped


def copy_notebooks(out: Path, *, force: bool = False, student: bool = False) -> int:
    """Copy each notebook that ``out`` lacks, with its pair. Returns the number of files.

    With ``student``, each assignment is the blank handout, which has no pair.
    """
    if not force and out.is_dir() and any(out.glob("[!.]*")):
        raise InputError(
            f"{out} is not empty. Choose another folder, or pass --force to add what it lacks."
        )
    folder = OutputFolder(out, "notebooks")
    with folder.writing(ours=True) as staged:
        for name, source in shipped().items():
            group = Path(name).parent
            # The source goes last: JupyterLab refuses a pair whose .ipynb is the newer file.
            pair = [path for path in (source.with_suffix(".ipynb"), source) if path.exists()]
            if any((out / group / path.name).exists() for path in pair):
                continue
            if student and group.name == "assignments":
                write_text(staged / group / f"{source.stem}.ipynb", _blank(source.stem))
                continue
            for path in pair:
                copy_file(path, staged / group / path.name)
        count = len(files_under(staged))
        folder.publish(staged)
    return count


def _blank(name: str) -> str:
    import nbformat  # these are slow to import, and a plain copy needs neither

    from hydrolab.lab.classroom.handout import student_version

    return f"{nbformat.writes(student_version(name))}\n"
