"""Real schedulers and workers, on the loopback address."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import recipes
from PIL import Image

import bopkit
from bopkit.batch.stamp import STAMP
from jbig2 import streams
from scripts.synthetic.damage import flips
from scripts.synthetic.symbols import scanned_text
from scripts.synthetic.typesetting import text_page
from support import IMAGES, number_of, numbered_page, save

pytest.importorskip("distributed")
pytestmark = pytest.mark.usefixtures("cli")
PAGES = 16
GIVE_UP_SECONDS = 240
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

# Each of these runs first in a process, and makes it what its name says.
OTHER_VERSION = "import bopkit; bopkit.__version__ = '0.9.0'"
OTHER_FORMAT = "import bopkit.batch.stamp as s; s.STAMP = s.STAMP.replace('mat ', 'mat 9')"
IMPATIENT = "from bopkit.batch import cluster; cluster._PATIENCE_SECONDS = 2"


def shortened(wait):
    """Only once there is a worker, however long that takes to start."""
    return f"""
from bopkit.batch import cluster
cluster._Cluster.check_workers = lambda _: setattr(cluster, "{wait}", 2)
"""


def lacking(*modules):
    return f"""
import sys
class Absent:
    def find_spec(name, *_):
        if name in {modules}:
            raise ModuleNotFoundError(f"No module named {{name!r}}", name=name)
sys.meta_path.insert(0, Absent)
"""


def at_third_page(action):
    return f"""
import itertools, os, pathlib, time
from bopkit.batch import job
real, calls = job.run_job, itertools.count(1)
def run_job(*arguments):
    if next(calls) == 3:
        {action}
    return real(*arguments)
job.run_job = run_job
"""


DYING = at_third_page("os._exit(1)")
DYING_AT_ONCE = f"{DYING}\nnext(calls), next(calls)"
STUCK = at_third_page("pathlib.Path('stuck').touch(); time.sleep(999)")
PAUSED = at_third_page(
    "import distributed; memory = distributed.get_worker().memory_manager; "
    "memory.memory_pause_fraction = 1e-9; time.sleep(999)"
)


def wait_for(condition):
    deadline = time.monotonic() + GIVE_UP_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


class Cluster:
    """Its scheduler has no bopkit, as it needs none."""

    def __init__(self, stack):
        self._stack, card = stack, Path("scheduler.json")
        self.scheduler = self._dask(
            lacking("bopkit"), "scheduler", "--port", "0", "--scheduler-file", card
        )
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def worker(self, first=""):
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", "scratch")
        return self._dask(first, "worker", self.address, *options)

    def command(self, *arguments, first=""):
        program = f"{first}\nfrom bopkit.cli import main; main()"
        with Path("said").open("wb") as said:
            self._command = self._start(program, *arguments, "--scheduler", self.address, err=said)
        return self._command

    def ends(self, code, *words):
        """With a last line that has all the words, and before it only remarks on waiting."""
        self._command.wait(GIVE_UP_SECONDS)
        *earlier, last = Path("said").read_text().splitlines()
        assert self._command.returncode == code, (earlier, last)
        assert all(word in last for word in words), last
        assert all("no workers; waiting" in line for line in earlier), earlier

    def _dask(self, first, *arguments):
        return self._start(
            f"{first}\nfrom dask.__main__ import main; main()", *arguments, *LOOPBACK
        )

    def _start(self, program, *arguments, err=subprocess.DEVNULL):
        command = [sys.executable, "-c", program, *arguments]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=err)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def cluster(cli):
    with ExitStack() as stack:
        yield Cluster(stack)


@pytest.fixture
def book(cli):
    """The arguments of a quick job of five pages."""
    Path("in").mkdir()
    for number in range(5):
        save(numbered_page(number), f"in/{number}.png")
    return "convert", "in", "-o", "book.tif", "--resume"


def test_a_cluster_that_loses_a_worker_writes_the_same_bytes_as_a_local_run(cli, cluster):
    doomed = cluster.worker()
    Path("in").mkdir()
    for number in range(PAGES):
        save(flips(text_page()[:350], 0.02, number), f"in/{number}.png")
    cli("clean", "in", "-o", "local", "--format", "pdf", ok=True)

    client = cluster.command("clean", "in", "-o", "cluster", "--format", "pdf", "--jobs", "2")
    # Only the doomed worker has been there so far, so it surely holds pages when it dies.
    wait_for(lambda: client.poll() is not None or list(Path().glob("cluster/*.pdf")))
    cluster.worker()
    doomed.kill()
    assert 0 < len(list(Path().glob("cluster/*.pdf"))) < PAGES
    assert client.wait(GIVE_UP_SECONDS) == 0

    for number in range(PAGES):
        assert (
            Path(f"cluster/{number}.pdf").read_bytes() == Path(f"local/{number}.pdf").read_bytes()
        )


def test_a_cluster_crops_splits_drops_and_reads_as_a_local_run_does(cli, cluster):
    cluster.worker()
    with Image.open(IMAGES / "sheet-photo.jpg") as photo:
        photo.reduce(2).save("photo.png")
    blank = save(np.zeros((700, 900), bool), "blank.png")
    inputs = "photo.png", str(IMAGES / "spread.jpg"), blank
    flags = "--split", "--drop-blank", "--ocr", "eng", "--no-denoise", "--no-enlarge"
    assert cli("clean", *inputs, "-o", "local.pdf", *flags, "--json").json()["pages"] == 3
    assert cluster.command("clean", *inputs, "-o", "far.pdf", *flags).wait(GIVE_UP_SECONDS) == 0
    assert Path("far.pdf").read_bytes() == Path("local.pdf").read_bytes()


def test_a_cluster_finds_the_separators_of_a_stack(cli, cluster):
    cluster.worker()
    page, blank = save(text_page(), "page.png"), save(np.zeros((700, 900), bool), "blank.png")
    command = cluster.command("convert", page, blank, page, "-o", "out", "--separate", "blank")
    assert command.wait(GIVE_UP_SECONDS) == 0
    assert len(list(Path("out").iterdir())) == 2


def test_both_passes_of_a_recipe_run_on_a_cluster(cli, cluster):
    cluster.worker()
    inputs = str(IMAGES / "book-photo.jpg"), save(text_page(), "z.png")
    pages = [{"source": "z.png", "set": {"turned": 90, "erase": [recipes.box(0, 0, 99, 99)]}}]
    local, far = (
        (
            "clean",
            *inputs,
            "-o",
            f"{name}.pdf",
            "--recipe",
            recipes.write(pages, path=f"{name}.json"),
        )
        for name in ("local", "far")
    )
    cli(*local, ok=True)
    assert cluster.command(*far).wait(GIVE_UP_SECONDS) == 0
    for suffix in (".pdf", ".json"):
        assert Path(f"far{suffix}").read_bytes() == Path(f"local{suffix}").read_bytes()


def test_pages_from_a_cluster_share_the_same_symbols(cli, cluster):
    cluster.worker()
    inputs = [save(scanned_text(seed), f"{seed}.png") for seed in range(4)]
    cli("convert", *inputs, "-o", "local.pdf", ok=True)
    assert cluster.command("convert", *inputs, "-o", "far.pdf").wait(GIVE_UP_SECONDS) == 0
    assert all(dictionary for dictionary, _ in streams("far.pdf"))
    assert Path("far.pdf").read_bytes() == Path("local.pdf").read_bytes()


@pytest.mark.parametrize(
    ("first", "words"),
    [
        (lacking("bopkit"), ["worker tcp://127.0.0.1", "has no bopkit", STAMP]),
        (lacking("bopkit.batch.stamp", "bopkit.batch.remote"), ["has an older bopkit", STAMP]),
        (OTHER_FORMAT, ["(checkpoint format 9", STAMP]),
        (lacking("PIL"), ["a worker cannot run bopkit", "PIL"]),
    ],
    ids=["none", "older", "format", "broken"],
)
def test_a_worker_without_this_bopkit_is_refused(first, words, cluster, book):
    cluster.worker(first)
    cluster.command(*book)
    cluster.ends(2, cluster.address, *words)
    assert not list(Path().glob("*book*"))


@pytest.mark.parametrize(
    ("first", "words"),
    [(lacking("bopkit"), "has no bopkit"), (OTHER_VERSION, "has bopkit 0.9.0")],
    ids=["none", "version"],
)
def test_so_is_one_that_joins_later(first, words, cluster, book):
    early = cluster.worker(DYING)
    cluster.command(*book)
    early.wait(GIVE_UP_SECONDS)
    late = cluster.worker(first)
    cluster.ends(2, words, STAMP)
    assert not Path("book.tif").exists()
    assert late.poll() is None


def test_with_no_workers_it_says_so_and_gives_up(cluster, book):
    cluster.command(*book, first=IMPATIENT)
    cluster.ends(2, "the scheduler has no workers")


def test_with_no_workers_left_it_says_so_gives_up_and_can_be_resumed(cli, cluster, book):
    cluster.worker(DYING)
    cluster.command(*book, first=shortened("_PATIENCE_SECONDS"))
    cluster.ends(1, "no workers are left", "--resume")
    assert "no workers; waiting up to 2 s" in Path("said").read_text()
    assert not Path("book.tif").exists()
    cli(*book, ok=True)
    assert list(map(number_of, bopkit.read_pages("book.tif"))) == [0, 1, 2, 3, 4]


def test_a_paused_worker_is_as_good_as_none(cluster, book):
    cluster.worker(PAUSED)
    cluster.command(*book, first=shortened("_PATIENCE_SECONDS"))
    cluster.ends(1, "no workers are left")


def test_a_page_that_kills_its_workers_ends_the_run(book, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    with ExitStack() as stack:
        cluster = Cluster(stack)
        cluster.worker(DYING_AT_ONCE)
        cluster.command("convert", "in/0.png", "-o", "0.tif")
        cluster.ends(1, "workers kept dying")


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_lost_scheduler_ends_the_run(how, cluster, book):
    cluster.worker(STUCK)
    cluster.command(*book, first=shortened("_SILENCE_SECONDS"))
    wait_for(Path("stuck").exists)
    cluster.scheduler.send_signal(how)
    cluster.ends(1, "connection to the cluster was lost", "--resume")
    assert not Path("book.tif").exists()
