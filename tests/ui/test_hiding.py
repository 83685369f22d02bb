"""Hiding, tracing and inspecting, from end to end in Chromium. The library reads what it saves."""

import io
import re
import zipfile

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import bopkit
from support import IMAGES, PASSWORD, photo, pixels

MARKUP = '</pre><img src=x onerror=alert(1)><script>alert("é")</script>'


@pytest.fixture
def task(page, shared_ui):
    def opened(name):
        if not page.url.startswith(shared_ui.address):
            page.goto(shared_ui.address)
            page.get_by_role("link", name="Hiding").click()
        page.get_by_role("link", name=name, exact=True).click()
        return page.locator(".panel:visible")

    return opened


def choose(panel, label, path):
    field = panel.get_by_role("group", name=label, exact=True)
    field.locator("input[type=file]").set_input_files(path)
    expect(field).to_contain_text(f"{path.name} (")
    return field


def submit_with_new_password(panel):
    panel.get_by_label("Password", exact=True).fill(PASSWORD)
    panel.get_by_label("Password again").fill(PASSWORD)
    panel.get_by_label("Password again").press("Enter")


def download(link):
    with link.page.expect_download() as started:
        link.click()
    return started.value.path()


def shown_pixels(viewer):
    expect(viewer).to_have_attribute("aria-busy", "false")
    address = viewer.locator("img").evaluate("image => image.src")
    return np.asarray(
        Image.open(io.BytesIO(viewer.page.request.get(address).body())).convert("RGB")
    )


def test_a_message_is_hidden_with_its_capacity_and_changes_and_comes_back_as_text(task):
    panel, cover = task("Hide"), IMAGES / "cat.png"
    panel.get_by_role("button", name="Hide it").click()
    expect(panel.get_by_role("group", name="Image to hide in")).to_contain_text("Choose a file.")
    choose(panel, "Image to hide in", cover)
    expect(panel).to_contain_text(f"holds {bopkit.capacity(cover).most_bytes // 1000} kB")
    panel.get_by_role("textbox", name="Message").fill(MARKUP)
    panel.get_by_label("Password", exact=True).fill(PASSWORD)
    panel.get_by_role("button", name="Hide it").click()
    expect(panel.get_by_label("Password again")).to_have_accessible_description(
        re.compile("differ")
    )
    submit_with_new_password(panel)

    copy = download(panel.get_by_role("link", name="Save cat-copy.png"))
    assert bopkit.extract(copy, password=PASSWORD).content == MARKUP.encode()
    changes = shown_pixels(panel.get_by_role("region", name="Changes")).astype(int)
    is_red = changes[..., 0] > changes[..., 1]
    assert np.array_equal(is_red, (pixels(copy) != pixels(cover)).any(axis=2))

    panel.get_by_role("button", name="Get it back").click()
    expect(panel).to_contain_text("Get back what was hidden")
    password = panel.get_by_label("Password")
    password.fill("another")
    password.press("Enter")
    expect(password).to_have_accessible_description(re.compile("cat-copy.png: nothing found"))
    password.fill(PASSWORD)
    password.press("Enter")
    expect(panel.get_by_label("The message")).to_have_text(MARKUP)


def test_a_file_gets_cautions_or_a_refusal_and_keeps_its_name(task, tmp_path):
    room, noise = bopkit.capacity(IMAGES / "cat.png"), np.random.default_rng(0).bytes
    (large := tmp_path / "large.bin").write_bytes(noise(room.most_bytes + 1))
    (bold := tmp_path / "<b>plan.bin").write_bytes(noise(room.prudent_bytes + 99))
    panel = task("Hide")
    choose(panel, "Image to hide in", IMAGES / "cat.png")
    panel.get_by_label("A file", exact=True).check()
    field = choose(panel, "File to hide", large)
    submit_with_new_password(panel)
    expect(field.get_by_role("alert")).to_contain_text("cat.png: ")

    choose(panel, "File to hide", bold)
    expect(panel.locator(".capacity")).to_contain_text("above the prudent size")
    submit_with_new_password(panel)
    expect(panel.locator(".outcome")).to_contain_text("easier to detect")
    secret = bopkit.extract(download(panel.get_by_role("link", name="Save")), password=PASSWORD)
    assert (secret.name, secret.content) == (bold.name, bold.read_bytes())
    panel.get_by_label("Password again").fill("another")
    expect(panel.get_by_role("link", name="Save")).to_be_hidden()


def test_copies_are_marked_and_one_is_traced(task, tmp_path):
    panel = task("Mark copies")
    choose(panel, "Original", IMAGES / "cat.png")
    readers = panel.get_by_label("Readers")
    readers.fill("alice\nAlice")
    submit_with_new_password(panel)
    expect(readers).to_have_accessible_description(re.compile("are one name"))
    readers.fill("alice\n\n<i>bob</i>\n")
    submit_with_new_password(panel)
    with zipfile.ZipFile(download(panel.get_by_role("link", name="Save all"))) as copies:
        assert sorted(copies.namelist()) == ["cat-_i_bob__i_.png", "cat-alice.png"]
    Image.open(download(panel.get_by_role("link", name="bob"))).save(
        leak := tmp_path / "leak.jpg", quality=90
    )

    panel.get_by_role("button", name="Trace a leak of these").click()
    choose(panel, "Leak", leak)
    panel.get_by_label("Password").fill(PASSWORD)
    panel.get_by_role("button", name="Trace it").click()
    expect(panel).to_contain_text("It was made from the copy of <i>bob</i>.")
    expect(panel.get_by_role("region", name="evidence").locator("img")).to_be_visible()
    panel.get_by_label("Password").fill("another")
    panel.get_by_role("button", name="Trace it").click()
    expect(panel).to_contain_text("proves no name")


def test_planes_are_stepped_through_beside_the_findings(task, page, tmp_path):
    image = photo()
    Image.fromarray(image).save(path := tmp_path / "found.png")
    path.write_bytes(path.read_bytes() + MARKUP.encode())
    panel = task("Inspect")
    choose(panel, "Image", path)
    expect(panel.locator(".payload")).to_have_text(MARKUP)
    assert download(panel.get_by_role("link", name="Save")).read_bytes() == MARKUP.encode()

    panel.get_by_role("combobox", name="Plane").select_option("red, plane 7")
    panel.get_by_role("button", name="Next plane").click()
    page.keyboard.press("ArrowRight")
    expect(panel.locator("img[src*='channel=green&plane=1']")).to_be_visible()
    plane = shown_pixels(panel.get_by_role("region", name="Planes"))[..., 0]
    assert np.array_equal(plane == 255, image[..., 1] & 2 > 0)

    panel.get_by_label("Search for").fill("(")
    panel.get_by_label("Search for").press("Enter")
    expect(panel.get_by_label("Search for")).to_have_accessible_description(re.compile("regular"))
