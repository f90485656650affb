"""An editable copy of the notebooks."""

import shutil
from pathlib import Path

from hydrolab import _paths
from hydrolab._errors import InputError
from hydrolab.lab import folders


def copy_notebooks(out: Path, *, force: bool = False) -> int:
    """Copy each notebook that ``out`` lacks, with its pair. Returns the number of files."""
    folders.require_usable(out, ours=True, force=force)
    if not force and out.is_dir() and any(out.iterdir()):
        raise InputError(
            f"{out} is not empty. Choose another folder, or pass --force to add what it lacks."
        )
    with folders.staging(out) as staged:
        for source in sorted(_paths.NOTEBOOKS.glob("*/*.py")):
            # The source goes last: JupyterLab refuses a pair whose .ipynb is the newer file.
            pair = [path for path in (source.with_suffix(".ipynb"), source) if path.exists()]
            if not any((out / source.parent.name / path.name).exists() for path in pair):
                (staged / source.parent.name).mkdir(exist_ok=True)
                for path in pair:
                    shutil.copyfile(path, staged / source.parent.name / path.name)
        count = len(folders.files_under(staged))
        folders.publish(staged, out)
    return count
