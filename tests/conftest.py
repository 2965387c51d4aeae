import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# The tests' own processes fill the cores, and each holds so many libraries that a full collection takes a second.
os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1"))
gc.set_threshold(50_000, 20, 50)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def real_data():
    """The folder of real surveillance and census files, which is not part of the repository."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real Tycho, CDC and Census files are not beside this checkout")
    return folder
