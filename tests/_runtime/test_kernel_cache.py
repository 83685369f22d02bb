import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bopkit
from support import BOPKIT, FROZEN, launch

COMMAND = ("orthonormalize", "-", "-o", "-")
MATRIX, BASIS = b"110\n011\n", b"1 1 0\n0 0 1\n"


def compiles(**env):
    done = launch(*COMMAND, input=MATRIX, env={k: str(v) for k, v in env.items()})
    assert (done.returncode, done.stdout) == (0, BASIS), done.stderr
    return b"compiling" in done.stderr


def test_the_first_run_says_that_it_compiles_and_a_corrupt_cache_heals(tmp_path):
    assert compiles(BOPKIT_CACHE_DIR=tmp_path)
    assert not compiles(BOPKIT_CACHE_DIR=tmp_path)
    (entry,) = tmp_path.iterdir()
    content = entry.read_bytes()
    entry.write_bytes(content[:2000] + bytes(50) + content[2050:])
    assert compiles(BOPKIT_CACHE_DIR=tmp_path)
    assert not compiles(BOPKIT_CACHE_DIR=tmp_path)


@pytest.mark.parametrize("variable", ["BOPKIT_CACHE_DIR", "XDG_CACHE_HOME"])
def test_it_works_where_the_cache_cannot_be_written(variable, tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder inside a file
    compiles(
        **{"BOPKIT_CACHE_DIR": "", "HOME": tmp_path / "file", variable: tmp_path / "file" / "x"}
    )
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_two_first_runs_at_once_both_succeed(tmp_path):
    (tmp_path / "m.txt").write_bytes(MATRIX)
    command = [*BOPKIT, "orthonormalize", tmp_path / "m.txt", "-o", "-"]
    env = os.environ | {"BOPKIT_CACHE_DIR": str(tmp_path / "cache")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    runs = [subprocess.Popen(command, env=env, **pipes) for _ in range(2)]
    assert [run.communicate()[0] for run in runs] == [BASIS, BASIS]
    assert not compiles(BOPKIT_CACHE_DIR=tmp_path / "cache")


def test_an_edit_to_a_helper_reaches_every_kernel_that_calls_it(tmp_path):
    package = shutil.copytree(Path(bopkit.__file__).parent, tmp_path / "bopkit")
    env = {"PYTHONPATH": str(tmp_path), "BOPKIT_CACHE_DIR": str(tmp_path / "cache")}
    to_bop = ("convert", FROZEN / "bop" / "palette.png", "-o", "-", "--format", "bop")
    coded = launch(*to_bop, env=env, check=True).stdout
    assert compiles(**env)
    assert not compiles(**env)

    step = package / "core" / "bop" / "claim.py"
    step.write_text(step.read_text().replace("return vector & ~taken,", "return vector,"))
    assert launch(*COMMAND, input=MATRIX, env=env).stdout == b"1 1 0\n0 1 1\n"
    assert launch(*to_bop, env=env, check=True).stdout != coded


WITHOUT_INTERNALS = """
import builtins
from bopkit.cli import main

def guarded(name, scope=None, *rest, real=builtins.__import__, **named):
    if name.startswith("numba.") and (scope or {}).get("__name__", "").endswith(".kernel_cache"):
        raise ImportError(name)
    return real(name, scope, *rest, **named)

builtins.__import__ = guarded
main()
"""


def test_it_falls_back_to_compiling_when_numbas_internals_have_moved(tmp_path):
    assert compiles(BOPKIT_CACHE_DIR=tmp_path)
    command = [sys.executable, "-c", WITHOUT_INTERNALS, *COMMAND]
    env = os.environ | {"BOPKIT_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, input=MATRIX, env=env, capture_output=True)
    assert (done.returncode, done.stdout) == (0, BASIS), done.stderr
    assert b"compiling" in done.stderr
