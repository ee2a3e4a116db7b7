"""The lines that explain why the package is slow."""

import sys

import pytest

from slip_flat_control.environment.extras import import_optional, require
from slip_flat_control.environment.speed import announce_compiling, warn_if_slow
from slip_flat_control.errors import InputError


@pytest.fixture
def spoil(monkeypatch, tmp_path):
    """Makes a library raise an exception when it is imported."""

    def spoil(name, exception):
        (tmp_path / f"{name}.py").write_text(f"raise {exception}")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, name, raising=False)
        import_optional.cache_clear()

    yield spoil
    import_optional.cache_clear()


def test_one_line_names_what_is_missing_or_broken(spoil, capsys):
    spoil("numba", "SystemError('built for another numpy\\nand more')")
    spoil("daqp", "ModuleNotFoundError(name='daqp')")
    warn_if_slow()
    (line,) = capsys.readouterr().err.splitlines()
    assert "numba is broken (SystemError: built for another numpy) and daqp is not" in line
    assert line.endswith("pip install --upgrade numba daqp")


def test_nothing_is_said_while_numba_works(spoil, capsys):
    pytest.importorskip("numba")
    spoil("daqp", "ModuleNotFoundError(name='daqp')")
    warn_if_slow()
    assert capsys.readouterr().err == ""


def test_a_broken_extra_is_an_input_error(spoil):
    spoil("viser", "AttributeError('np.float')")
    with pytest.raises(InputError, match="the view needs viser, which is broken.*np.float"):
        require("viser", "view", "the view")


def test_compiling_is_announced_once_and_only_when_it_happens(capsys):
    numba = pytest.importorskip("numba")
    double = numba.njit(lambda x: 2 * x)
    for lines in (1, 0):
        with announce_compiling("a test"):
            double(1), double(1.0)
        assert capsys.readouterr().err.count("compiling a test") == lines
