"""What the Snakefile needs from Python. The numerical stack is never imported here."""

import shlex
import sys
from pathlib import Path

_PACKAGED = Path(__file__).parent / "project"
# A wheel carries the Snakefile, the configs and the example; a checkout has them at its root.
PROJECT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[3]
SNAKEFILE = PROJECT / "Snakefile"

# In a rule, `sisfit` is the one installed beside Snakemake, whether or not that is on the PATH.
_PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
SHELL_PREFIX = f'set -euo pipefail; sisfit() (exec {_PYTHON} -P -m sisfit "$@"); '
