import subprocess
import sys
import time

import numpy as np
import pytest

from bopkit._runtime.jit import kernel
from bopkit._runtime.spare_core import compiling_ahead
from bopkit._runtime.threads import limit_threads
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import save


def first_plus_one(values):
    return values[0] + 1


@pytest.fixture
def started(tmp_path, monkeypatch):
    """The processes that are started. The module `sleeper` leaves a file and never ends."""
    module = "import time\nopen('awake', 'w').close()\ntime.sleep(600)\n"
    (tmp_path / "sleeper.py").write_text(module)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("BOPKIT_CACHE_DIR", str(tmp_path / "kernels"))
    processes, popen = [], subprocess.Popen

    def record(*arguments, **options):
        processes.append(popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    return processes


def test_one_process_starts_when_kernels_are_missing_and_ends_with_the_work(started, tmp_path):
    with limit_threads(2), compiling_ahead("sleeper"):
        assert not started
        assert [kernel(first_plus_one)(np.ones(1, kind)) for kind in "if"] == [2, 2]
        (process,) = started
        while process.poll() is None and not (tmp_path / "awake").exists():
            time.sleep(0.01)
        assert process.poll() is None
    assert process.poll() is not None

    with limit_threads(2), compiling_ahead("sleeper"):
        kernel(first_plus_one)(np.ones(1, "i"))  # from the cache
    assert len(started) == 1


def test_none_starts_on_one_core_or_after_the_work(started):
    with limit_threads(2), compiling_ahead("sleeper"):
        pass
    with limit_threads(1), compiling_ahead("sleeper"):
        assert kernel(first_plus_one)(np.ones(1)) == 2
    assert not started


COUNT_KERNELS = """
import sys, bopkit
from bopkit.pipeline.warm_up import warm_up

def loaded():
    packages = ("bopkit.restore", "bopkit.codecs.jbig2")
    modules = [module for name, module in sys.modules.items() if name.startswith(packages)]
    values = {id(value): value for module in modules for value in vars(module).values()}
    kernels = [each for each in values.values() if getattr(each, "targetoptions", {}).get("nogil")]
    return sum(len(each.signatures) for each in kernels)

warm_up()
print(loaded())
bopkit.clean_files(sys.argv[1], sys.argv[2])
print(loaded())
"""


def test_the_warm_up_compiles_all_that_restoring_and_jbig2_need(tmp_path):
    page = save(flips(text_page(), 0.02), tmp_path / "page.png")
    command = [sys.executable, "-c", COUNT_KERNELS, page, tmp_path / "page.pdf"]
    warm_upd, needed = map(int, subprocess.check_output(command).split())
    assert needed == warm_upd > 15
