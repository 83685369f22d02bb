"""Who is let in, what is read, and what is left behind."""

import json
import os
import random
import signal
import socket
import sys
import time
from pathlib import Path

import psutil
import pytest
import recipes

from bopkit.ui.calls import LARGEST_CALL
from bopkit.ui.shelf import LARGEST_UPLOAD
from support import IMAGES, PASSWORD, mutations, program

ROUTES = [
    ("GET", ""),
    ("GET", "main.js"),
    ("GET", "book"),
    ("POST", "upload"),
    ("POST", "book/undo"),
]


def test_it_listens_on_one_port_of_loopback_alone(shared_ui):
    sockets = psutil.Process(shared_ui.running.process.pid).net_connections()
    listening = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", shared_ui.parts.port)]


@pytest.mark.parametrize(("method", "route"), ROUTES)
def test_every_request_needs_the_token_and_its_own_host_and_origin(shared_ui, method, route):
    def status(path=route, **headers):
        return shared_ui.request(method, path, b"{}" if method == "POST" else None, headers).status

    token, port = shared_ui.parts.path.strip("/"), shared_ui.parts.port
    assert status() == status(Origin=f"http://127.0.0.1:{port}") == 200
    for wrong in ("", f"/{token[:-1]}", f"/{token}x", "/%C3%A9", f"/x/{token}"):
        assert status(f"{wrong}/{route}") == 403
    for host in ("example.test", f"example.test:{port}", "127.0.0.1", f"127.0.0.1:{port}.test"):
        assert status(Host=host) == 403
    for origin in ("null", "http://example.test", "http://127.0.0.1", f"https://127.0.0.1:{port}"):
        assert status(Origin=origin) == 403


def test_each_start_has_its_own_port_and_token(shared_ui, start):
    other = start()
    assert other.parts.port != shared_ui.parts.port
    assert other.request("GET", shared_ui.parts.path).status == 403
    assert other.request("GET", other.parts.path[:-1]).headers["Location"] == other.parts.path


@pytest.mark.parametrize("path", ["", "book", "nothing", "/refused"])
def test_every_answer_has_the_policy_and_is_not_cached(shared_ui, path):
    headers = shared_ui.request("GET", path).headers
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "require-trusted-types-for 'script'" in policy
    assert not any(loose in policy for loose in ("unsafe", "*", "data:", "http"))
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")


def test_no_request_can_name_a_path(shared_ui):
    for path in ("../server.py", "%2e%2e/server.py", "..%2fserver.py", "pages/../../guard.py"):
        assert shared_ui.request("GET", path).status == 404
    image = str(IMAGES / "cat.png")
    assert "whole number" in shared_ui.call("hiding/capacity", cover=image)["error"]
    assert "no longer here" in shared_ui.call("hiding/capacity", cover=10**6)["error"]
    assert "unknown key" in shared_ui.call("book/options", options={"memory": image})["error"]


def test_an_upload_stays_in_its_folder_and_is_not_for_download(start, tmp_path):
    ui, image = start(), (IMAGES / "map.png").read_bytes()
    for name in ("../../up.png", "..\\up.png", "/tmp/up.png"):
        assert ui.upload(name, image, "book/add") == {}
    copies = sorted(path.name for path in (tmp_path / "pages-files").iterdir())
    assert copies == ["up-2.png", "up-3.png", "up.png"]
    assert ui.request("GET", f"download?file={ui.upload('up.png', image)['id']}").status == 400


def test_a_result_is_never_served_as_a_page(shared_ui):
    cover = shared_ui.upload("cat.png", (IMAGES / "cat.png").read_bytes())["id"]
    payload = shared_ui.upload("page.html", b"<script>alert(1)</script>")["id"]
    hidden = shared_ui.call("hiding/embed", cover=cover, payload=payload, password=PASSWORD)
    found = shared_ui.call("hiding/extract", image=hidden["file"]["id"], password=PASSWORD)
    response = shared_ui.request("GET", f"download?file={found['file']['id']}")
    assert response.body == b"<script>alert(1)</script>"
    assert response.headers["Content-Type"] == "application/octet-stream"
    assert response.headers["Content-Disposition"] == 'attachment; filename="page.html"'


@pytest.mark.parametrize("route", ["upload", "book/add"])
def test_an_upload_over_the_limit_is_refused_before_it_is_sent(shared_ui, route):
    headers = {"Content-Length": str(LARGEST_UPLOAD + 1)}
    response = shared_ui.request("POST", f"{route}?name=big.tif", None, headers)
    assert json.loads(response.body)["error"] == "big.tif: larger than the limit of 500 MB"


def test_the_limits_hold_for_a_body_that_states_no_length(start):
    ui, piece = start(), bytes(1_000_000)
    response = ui.request(
        "POST", "upload?name=big", (piece for _ in range(LARGEST_UPLOAD // 10**6 + 1))
    )
    assert "larger than the limit" in json.loads(response.body)["error"]
    assert [path for path in ui.scratch.rglob("*") if path.is_file()] == []
    assert b"at most 8 MB" in ui.request("POST", "book/undo", bytes(LARGEST_CALL + 1)).body


def test_passwords_and_the_token_are_neither_stored_nor_printed(start, sample, tmp_path):
    ui = start(sample("cat.png").name)
    (page,) = ui.finished_pages()
    cover = page["file"]["id"]
    hidden = ui.call("hiding/embed", cover=cover, message="at noon", password=PASSWORD)
    assert ui.call("hiding/extract", image=hidden["file"]["id"], password=PASSWORD)["text"]
    assert ui.call("hiding/mark", original=cover, names=["alice"], password=PASSWORD)["copies"]
    assert PASSWORD not in ui.call("hiding/extract", image=cover, password=[PASSWORD])["error"]
    files = [path for root in (tmp_path, ui.scratch) for path in root.rglob("*") if path.is_file()]
    assert [path for path in files if PASSWORD.encode() in path.read_bytes()] == []
    assert [folder.stat().st_mode & 0o77 for folder in ui.scratch.iterdir()] == [0]
    _, printed = ui.running.interrupt()
    assert PASSWORD not in printed
    assert ui.parts.path.strip("/") not in printed


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stop_in_the_midst_of_work_leaves_nothing(start, sample, tmp_path, number):
    """An export is reading with a Tesseract that never ends, and an upload is half sent."""
    real, stalling = program("tesseract"), tmp_path / "bin" / "tesseract"
    stalling.parent.mkdir()
    stalling.write_text(f'#!/bin/sh\n[ "$1" = --list-langs ] && exec {real} "$@"\nexec sleep 600\n')
    stalling.chmod(0o755)
    source, options = sample("clean-page.png"), {"ocr": "eng", "ocr_engine": "tesseract"}
    recipes.write([{"source": source.name}], options, tmp_path / "book.json")
    ui = start("book.json", PATH=f"{stalling.parent}{os.pathsep}{os.environ['PATH']}")
    server = psutil.Process(ui.running.process.pid)
    ui.call("book/export")
    with socket.create_connection((ui.parts.hostname, ui.parts.port)) as connection:
        head = f"POST {ui.parts.path}upload HTTP/1.1\r\nHost: {ui.parts.netloc}\r\n"
        connection.sendall(f"{head}Content-Length: 99\r\n\r\nhalf".encode())
        while not (children := server.children()) or not list(ui.scratch.rglob("*.part")):
            time.sleep(0.05)
        server.send_signal(number)
        printed = ui.running.process.communicate()[1]
    assert ui.running.process.returncode == 130
    assert "Traceback" not in printed
    _, alive = psutil.wait_procs(children, timeout=10)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert list(ui.scratch.iterdir()) == list(tmp_path.rglob("*.part")) == []
    assert source.read_bytes() == (IMAGES / source.name).read_bytes()


def test_with_no_pages_it_writes_nothing(start, tmp_path):
    ui = start()
    assert ui.finished_pages() == []
    assert ui.running.interrupt()[0] == 130
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("opens", [True, False])
def test_the_browser_gets_the_address_unless_it_is_not_wanted(start, tmp_path, opens):
    opened, script = tmp_path / "opened", tmp_path / "browser.py"
    script.write_text(f"#!{sys.executable}\nimport sys\nopen('opened', 'w').write(sys.argv[1])\n")
    script.chmod(0o755)
    ui = start(opens=opens, BROWSER=str(script))
    ui.finished_pages()
    while opens and not (opened.exists() and opened.read_text()):
        time.sleep(0.05)
    assert (opened.read_text() if opened.exists() else None) == (ui.address if opens else None)


def test_faulty_starts_get_one_line_and_no_address(cli, monkeypatch):
    Path("broken.json").write_text('{"version": 1,')
    Path("empty").mkdir()
    for arguments, code, words in (
        (["missing.png"], 3, ["missing.png", "no such file"]),
        (["broken.json"], 3, ["broken.json", "not valid JSON"]),
        (["empty"], 3, ["empty", "no images"]),
        (["one.json", "--recipe", "two.json"], 2, ["one recipe"]),
        (["-"], 2, ["must be files"]),
        ([IMAGES / "map.png", "--recipe", "nowhere/book.json"], 4, ["folder does not exist"]),
    ):
        done = cli("ui", *arguments, "--no-browser")
        done.fails(code, *words)
        assert done.out == b""
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    cli("ui").fails(2, "the extra `ui`")


ODD_VALUES = [
    None,
    True,
    -1,
    0,
    2,
    1e308,
    10**30,
    float("nan"),
    "",
    "\ud800\0",
    [],
    [[]],
    {},
    [None],
]


def with_one_odd_value(value, chance):
    """Somewhere within it, a value is replaced or a key is left out."""
    if not value or not isinstance(value, dict | list) or chance.random() < 0.15:
        return chance.choice(ODD_VALUES)
    changed = value.copy()
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    changed[key] = with_one_odd_value(value[key], chance)
    if chance.random() < 0.1:
        del changed[key]
    return changed


def test_no_damaged_request_is_a_bug(start, tmp_path):
    tiny = (IMAGES.parent / "tests" / "frozen" / "stego").glob("*.png")
    ui, chance = start(), random.Random(0)
    ui.upload(
        "a.png", content := min(tiny, key=lambda path: path.stat().st_size).read_bytes(), "book/add"
    )
    (page,) = ui.finished_pages()
    number, file, box = page["id"], ui.upload("a.png", content)["id"], recipes.box(1, 1, 20, 20)
    change = {"set": {"corners": box, "left": {"drop": True}}, "add": {"erase": [box]}, "turn": 90}
    patterns = {"width": 2, "labels": ["a", "b"], "bits": ["0110", "1011"]}
    calls = {
        "book/correct": {"name": "x", "pages": [number], "change": change | {"unset": ["ink"]}},
        "book/look": {"page": number},
        "book/move": {"pages": [number], "position": 0},
        "book/options": {"options": {"paper": "a4", "split": True, "ocr": None}},
        "book/pause": {"is_paused": True},
        "hiding/embed": {"cover": file, "password": "", "message": "x", "robust": False},
        "hiding/mark": {"original": file, "password": "", "names": ["a", "b"]},
        "hiding/analyze": {"image": file, "grep": "("},
        "hiding/frame": {"path": file, "frame": 1},
        "memory/letters": {"letters": "A", "others": patterns},
        "memory/load": {"file": file, "others": patterns},
        "memory/recall": {"patterns": patterns, "model": "linear", "cue": "0100", "known": "1110"},
        "memory/orthonormalize": {"patterns": patterns, "reorder": True},
        "memory/save": {"patterns": patterns, "model": "hamming"},
    }
    requests = []
    for route, values in calls.items():
        bodies = [json.dumps(with_one_odd_value(values, chance)) for _ in range(60)]
        bodies += [*mutations(json.dumps(values).encode(), 10), "[" * 100_000]
        requests += [("POST", route, body) for body in bodies]
    queries = [
        "book/after?page=1&part=0&size=full",
        "hiding/plane?path=2&frame=1&channel=red&plane=0",
    ]
    for query in (*queries, "book/before?page=1&size=screen", "download?file=1", "pages/view.js"):
        damaged = ("".join(map(_in_an_address, each)) for each in mutations(query.encode(), 40))
        requests += [("GET", path.lstrip("/"), None) for path in damaged]
    answers = [(ui.request(*request), request) for request in requests]
    assert [(each.body, request) for each, request in answers if each.status >= 500] == []
    assert sum(each.status == 200 for each, _ in answers) > 50
    assert [each["error"] for each in ui.finished_pages() if "a bug" in (each["error"] or "")] == []


def _in_an_address(byte):
    return chr(byte) if 32 < byte < 127 else f"%{byte:02x}"
