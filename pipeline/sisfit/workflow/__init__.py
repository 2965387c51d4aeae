"""What the Snakefile needs from Python. The numerical stack is never imported here."""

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
