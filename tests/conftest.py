import gc
import json
import os
import shutil
from functools import cache, partial
from types import SimpleNamespace
from typing import NamedTuple

import pytest
import typer
from hypothesis import settings

from bopkit._runtime.process import prepare_process
from bopkit.cli.entry import run

# As in the command, and before numpy loads: idle threads of BLAS would spin on the other cores.
prepare_process()
os.environ.setdefault("OMP_NUM_THREADS", "1")  # torch, ImageMagick and the other oracles

from memoising import STEPS, memoised  # noqa: E402

from bopkit.stego import envelope  # noqa: E402
from support import IMAGES, PASSWORD, ROOT  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every full collection would go through all that has been imported


@pytest.fixture(scope="session", autouse=True)
def _repeated_work_is_done_once():
    """The command line's parser, and Argon2id of equal inputs, come out the same every time."""
    real = envelope.Argon2id

    @cache
    def derive(password, **settings):
        return real(**settings).derive(password)

    def argon2(**settings):
        return SimpleNamespace(derive=partial(derive, **settings))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(envelope, "Argon2id", argon2)
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        yield


class Ran(NamedTuple):
    code: int
    out: bytes
    err: str

    def json(self):
        return json.loads(self.out)

    def fails(self, code, *words):
        """With one line on standard error that has all the words in it."""
        assert (self.code, len(self.err.splitlines())) == (code, 1), self.err
        assert all(str(word) in self.err for word in words), self.err


@pytest.fixture
def cli(capfdbinary, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BOPKIT_PASSWORD", PASSWORD)

    def call(*arguments, ok=None):
        code = run([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        lines = [line for line in err.decode().splitlines() if "compiling" not in line]
        assert ok is None or (code == 0) == ok, lines
        return Ran(code, out, "\n".join(lines))

    return call


@pytest.fixture
def checkout(cli):
    """An empty folder but for the files of a clone that examples use."""
    shutil.copytree(IMAGES, "images")
    shutil.copy(ROOT / "LICENSE", ".")


@pytest.fixture
def memoised_steps(monkeypatch):
    for name in STEPS:
        monkeypatch.setattr(name, memoised(name))


@pytest.fixture
def quick_keys(monkeypatch):
    """For tests that derive hundreds of keys. The frozen files pin the real cost."""
    real = envelope.Argon2id
    monkeypatch.setattr(envelope, "Argon2id", lambda **given: real(**given | {"memory_cost": 32}))
