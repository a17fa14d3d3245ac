"""`regionflow samples`: the sample files, for a user who has no checkout."""

import shutil
from pathlib import Path

from engine.cli.dashboard import HOME
from engine.errors import InputError

FOLDER = Path("sample_data")


def copy_samples() -> int:
    """A file that is already there may hold the user's changes, so it is kept."""
    files = [path for path in (HOME / FOLDER).iterdir() if path.is_file() and path.suffix != ".py"]
    try:
        FOLDER.mkdir(exist_ok=True)
        missing = [path for path in files if not (FOLDER / path.name).exists()]
        for path in missing:
            shutil.copyfile(path, FOLDER / path.name)
    except OSError as error:
        raise InputError(
            f"Cannot write to '{FOLDER.absolute()}': {error.strerror}. Run this command in another folder."
        ) from error
    kept = " Files that were already there are unchanged." * (len(missing) < len(files))
    print(f"The samples are in {FOLDER.absolute()}.{kept}")
    return 0


def located(path: Path) -> Path:
    """sample_data/… works from any folder, so that the commands printed for samples do."""
    is_sample = path.parent == FOLDER and not path.exists() and (HOME / path).exists()
    return HOME / path if is_sample else path
