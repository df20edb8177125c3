import subprocess
import sys

import numpy as np
import pytest

from srplab.core import machine_code

MODULE = """
from srplab.core.compiled import entry, inner

@inner
def scaled(value, factor):
    return FACTOR * value * factor

@entry
def fill(pair, factor, count):
    source, target = pair
    for i in range(0, len(source), count):
        target[i] = scaled(source[i], factor)
    return len(source)

FACTOR = {factor}
"""
USE = """
import sys, numpy, kernel
target = numpy.zeros(3)
print(kernel.fill((numpy.arange(6.0)[::2], target), 1.5, 1), *target, "numba" in sys.modules)
"""
direct = pytest.mark.skipif(not machine_code.SUPPORTED, reason="numba makes every call here")


def run(folder, first=""):
    own_environment = f"import sys, numpy; sys.prefix = {str(folder / 'venv')!r}\n"
    command = [sys.executable, "-B", "-c", own_environment + first + USE]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


@direct
def test_numba_starts_only_if_the_code_is_new_changed_or_damaged(tmp_path):
    (tmp_path / "kernel.py").write_text(MODULE.format(factor=1))
    assert [run(tmp_path), run(tmp_path)] == ["3 0.0 3.0 6.0 True\n", "3 0.0 3.0 6.0 False\n"]
    (kept,) = tmp_path.glob("venv/.cache/srplab/*.o")
    kept.write_bytes(kept.read_bytes()[:-9])
    assert run(tmp_path) == "3 0.0 3.0 6.0 True\n"
    (tmp_path / "kernel.py").write_text(MODULE.format(factor=2))
    assert run(tmp_path) == "3 0.0 6.0 12.0 True\n"


@direct
def test_an_installation_that_cannot_be_written_to_uses_the_users_cache(tmp_path, monkeypatch):
    (tmp_path / "kernel.py").write_text(MODULE.format(factor=1))
    (tmp_path / "venv").write_text("no folder")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert [run(tmp_path), run(tmp_path)] == ["3 0.0 3.0 6.0 True\n", "3 0.0 3.0 6.0 False\n"]
    assert list(tmp_path.glob("cache/srplab/compiled/*.o"))


def test_elsewhere_numba_itself_gives_the_same(tmp_path):
    (tmp_path / "kernel.py").write_text(MODULE.format(factor=1))
    unsupported = "from srplab.core import machine_code; machine_code.SUPPORTED = False"
    assert run(tmp_path, unsupported) == "3 0.0 3.0 6.0 True\n"
    assert not list(tmp_path.rglob("*.o"))


def test_an_exception_in_compiled_code_is_not_lost(tmp_path, monkeypatch):
    (tmp_path / "failing.py").write_text(MODULE.format(factor=1))
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises((RuntimeError, ValueError)):
        __import__("failing").fill((np.ones(3), np.ones(3)), 1.0, 0)  # a range with a step of zero
