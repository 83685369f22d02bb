import http.client
import json
import shutil
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks import browsing
from support import IMAGES, program

expect.set_options(timeout=browsing.PATIENCE)


class Client:
    """Makes the requests that the page would, or others."""

    def __init__(self, running):
        self.running, self.address = running, running.address
        self.parts = urlsplit(running.address)
        self._pages, self.book = {}, {"revision": 0}

    def request(self, method, path, body=None, headers=None):
        """A path that does not start with a slash gets the token."""
        with closing(http.client.HTTPConnection(self.parts.netloc)) as connection:
            target = path if path.startswith("/") else self.parts.path + path
            connection.request(method, target, body, headers or {})
            response = connection.getresponse()
            response.body = response.read()
            return response

    def get(self, route, /, **query):
        response = self.request("GET", f"{route}?{urlencode(query)}")
        assert response.status in (200, 204), response.body
        return response.body

    def call(self, route, /, **values):
        return json.loads(self.request("POST", route, json.dumps(values)).body)

    def upload(self, name, content, route="upload"):
        return json.loads(
            self.request("POST", f"{route}?{urlencode({'name': name})}", content).body
        )

    def wait_until(self, condition):
        """Returns the pages, once `condition` holds for the book and for them."""
        since = 0
        while True:
            if news := self.get("book", since=since):
                self.book = json.loads(news)
                self._pages |= {page["id"]: page for page in self.book["changed"]}
                since, pages = self.book["revision"], [self._pages[n] for n in self.book["order"]]
                if condition(self.book, pages):
                    return pages

    def finished_pages(self):
        return self.wait_until(
            lambda _, pages: all(page["status"] not in ("waiting", "draft") for page in pages)
        )

    def export(self):
        assert "error" not in self.call("book/export")
        self.wait_until(lambda book, _: book["export"]["status"] != "running")
        return self.book["export"]


@pytest.fixture
def sample(tmp_path):
    """Copies one of the project's images to the folder that `bopkit ui` runs in."""
    return lambda name, copy=None: Path(shutil.copy(IMAGES / name, tmp_path / (copy or name)))


@pytest.fixture
def start(tmp_path, tmp_path_factory):
    """Starts the real program, with a temporary folder of its own as `scratch`."""
    with ExitStack() as stack:

        def started(*arguments, **options):
            scratch = tmp_path_factory.mktemp("scratch")
            running = browsing.running_ui(tmp_path, *arguments, TMPDIR=str(scratch), **options)
            client = Client(stack.enter_context(running))
            client.scratch = scratch
            return client

        yield started


@pytest.fixture(scope="module")
def shared_ui(tmp_path_factory):
    """For tests that leave its book empty."""
    with browsing.running_ui(tmp_path_factory.mktemp("ui")) as running:
        yield Client(running)


@pytest.fixture(scope="module")
def browser():
    program("chromium")
    with browsing.chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A script's error, a breach of the policy or a request to elsewhere fails the test."""
    faults = []

    def check_message(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def check_request(request):
        parts = urlsplit(request.url)
        if parts.hostname != "127.0.0.1" or len(parts.path.split("/")[1]) < 32:
            faults.append(request.url)

    with browsing.open_page(browser, reduced_motion="reduce") as opened:
        opened.on("pageerror", lambda fault: faults.append(fault))
        opened.on("dialog", lambda dialog: faults.append(dialog))
        opened.on("console", check_message)
        opened.on("request", check_request)
        yield opened
    assert faults == []
