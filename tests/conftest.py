import json
import shutil
from typing import NamedTuple

import pytest
from hypothesis import settings

from bopkit.cli.entry import run
from bopkit.stego import envelope
from support import IMAGES, PASSWORD, ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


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
def quick_keys(monkeypatch):
    """For tests that derive hundreds of keys. The frozen files pin the real cost."""
    real = envelope.Argon2id
    monkeypatch.setattr(envelope, "Argon2id", lambda **given: real(**given | {"memory_cost": 32}))
