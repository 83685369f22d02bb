"""The small pages of a long batch run in other processes, which can only save time."""

import os
from contextlib import closing
from pathlib import Path

import pytest

from bopkit.batch import workers
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import save


@pytest.fixture(autouse=True)
def _at_once(monkeypatch):
    monkeypatch.setattr(workers, "_CALLS_IN_THREADS", 1)


def test_only_later_and_small_calls_leave_the_process(monkeypatch):
    with closing(workers.Workers(2)) as executor:
        first, later = (executor.submit(os.getpid).result() for _ in range(2))
        monkeypatch.setattr(workers, "_LARGEST_CALL", 1)
        assert first == executor.submit(os.getpid).result() == os.getpid() != later
    with pytest.raises(ProcessLookupError):
        os.kill(later, 0)


def test_an_error_there_is_met_here_and_later_calls_are_still_answered():
    with closing(workers.Workers(2)) as executor:
        executor.submit(int)
        with pytest.raises(ValueError, match="seven"):
            executor.submit(int, "seven").result()
        answers = [executor.submit(int, str(number)) for number in range(9)]
        assert [each.result() for each in answers] == list(range(9))


def test_the_bytes_are_those_of_one_thread(cli, monkeypatch):
    asked, real = [], workers._ask
    monkeypatch.setattr(workers, "_ask", lambda *given: asked.append(real(*given)) or asked[-1])
    names = [save(flips(text_page()[:200], 0.01, seed), f"{seed}.png") for seed in range(2)]
    for jobs in (1, 2):
        cli("clean", *names, "-o", f"{jobs}.pdf", "--jobs", jobs, ok=True)
    assert len(asked) == 1
    assert Path("1.pdf").read_bytes() == Path("2.pdf").read_bytes()
