import json
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import BOPKIT, flips, save, text_page

pytest.importorskip("distributed")
PAGES = 16


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def test_a_cluster_that_loses_a_worker_writes_the_same_bytes_as_a_local_run(cli):
    Path("in").mkdir()
    for number in range(PAGES):
        save(flips(text_page(), 0.02, number), f"in/{number}.png")
    cli("clean", "in", "-o", "local", "--format", "pdf", ok=True)

    with ExitStack() as stack:

        def start(*command):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen(command, **quiet))
            stack.callback(process.kill)
            return process

        dask, loopback = (sys.executable, "-m", "dask"), ("--host", "127.0.0.1", "--no-dashboard")
        dashboard, card = ("--dashboard-address", "127.0.0.1:0"), Path("scheduler.json")
        start(*dask, "scheduler", *loopback, *dashboard, "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        worker = (*dask, "worker", address, *loopback, *dashboard, "--nthreads", "1", "--no-nanny")
        doomed = start(*worker, "--local-directory", "first")
        job = ("clean", "in", "-o", "cluster", "--format", "pdf", "--jobs", "2")
        client = start(*BOPKIT, *job, "--scheduler", address)
        # Only the doomed worker has been there so far, so it surely holds pages when it dies.
        wait_for(lambda: client.poll() is not None or list(Path().glob("cluster/*.pdf")))
        start(*worker, "--local-directory", "second")
        doomed.kill()
        assert 0 < len(list(Path().glob("cluster/*.pdf"))) < PAGES
        assert client.wait(240) == 0

    for number in range(PAGES):
        assert (
            Path(f"cluster/{number}.pdf").read_bytes() == Path(f"local/{number}.pdf").read_bytes()
        )
