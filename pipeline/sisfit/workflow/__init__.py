"""What the Snakefile needs from Python. The numerical stack is never imported here."""

import os
import sys
from pathlib import Path

from sisfit.errors import InputError

_PACKAGED = Path(__file__).parent / "project"
# A wheel carries the Snakefile, the configs and the example; a checkout has them at its root.
PROJECT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[3]
SNAKEFILE = PROJECT / "Snakefile"


def check_platform() -> None:
    if sys.platform == "win32":
        raise InputError("on Windows the pipeline runs in WSL (`wsl --install`). `import sisfit` works without it.")


def nearest_folder(folder: Path) -> Path:
    """Itself or, if it has yet to be made, the nearest one above it."""
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is not a folder, and sisfit needs one by its name. Move it away.")
    return nearest


def check_writable(folder: Path, mend: str) -> None:
    if not os.access(nearest := nearest_folder(folder), os.W_OK | os.X_OK):
        raise InputError(f"{nearest if nearest.parts else Path.cwd()}: this folder is read-only. {mend}")
