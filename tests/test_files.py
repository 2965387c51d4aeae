import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.files import atomic, folder_name, shield, unshield


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "fits.csv").write_text("old")
    with pytest.raises(RuntimeError), atomic(tmp_path / "fits.csv") as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"fits.csv": "old"}


@given(st.text("'=+-@\ta1 ", max_size=5))
def test_shielded_text_is_no_formula_and_reads_back(text):
    assert not shield(text).startswith(tuple("=+-@\t"))
    assert unshield(shield(text)) == text


@given(st.text())
def test_a_folder_name_is_one_plain_step(name):
    assert folder_name(name).replace("-", "").isalnum()
    assert len(folder_name(name).encode()) <= 255
