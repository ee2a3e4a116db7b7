import json
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest

from slip_flat_control.cli.main import main

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = 120_000  # ms, for software rendering on a busy machine


@contextmanager
def viewed_run(*words):
    """Give the process and its page's address, and end it as Ctrl-C does."""
    command = [sys.executable, "-m", "slip_flat_control", "simulate", "--json", "--view", *words]
    with subprocess.Popen(
        [*command, "--view-port=0"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            line = next(line for line in run.stderr if not line.startswith("slip-flat: "))
            yield run, re.fullmatch(r"view at (http://127\.0\.0\.1:\d+)\n", line)[1]
        finally:
            run.send_signal(signal.SIGINT)
            try:
                run.wait(60)
            finally:
                run.kill()


def next_apex(run):
    """Return the time, height and speed of the next hop that the run prints."""
    words = next(line for line in run.stderr if line.startswith("hop ")).split()
    return float(words[3]), float(words[9]), float(words[12])


def wait_for_apex(run, height, speed):
    deadline = time.monotonic() + PATIENCE / 1000
    while next_apex(run)[1:] != pytest.approx((height, speed), abs=0.03):
        assert time.monotonic() < deadline


def column(log, number):
    return np.loadtxt(log, delimiter=",", skiprows=1, usecols=number)


def wait_for_pause(log):
    """Return the run's time once its log, which is flushed twice a second, stands still."""
    deadline, sizes = time.monotonic() + PATIENCE / 1000, [-2, -1]
    while len(set(sizes[-4:])) > 1:
        assert time.monotonic() < deadline
        time.sleep(0.7)
        sizes.append(log.stat().st_size)
    return column(log, 0)[-1]


@contextmanager
def opened(address, sharpness=0.1):
    """Give the page, and check at the end that it had no fault and fetched nothing from afar."""
    from playwright.sync_api import expect, sync_playwright

    if CHROMIUM is None:
        pytest.skip("needs the system package chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        arguments = ["--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=arguments)
        page = browser.new_page(viewport={"width": 1000, "height": 560})
        page.set_default_timeout(PATIENCE)
        faults, fetched = [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(f"{address}/?fixedDpr={sharpness}")
        yield page, expect
        browser.close()
    assert not faults
    assert all(url.removeprefix("blob:").startswith((address, "data:")) for url in fetched)


def choose(page, menu, option):
    page.get_by_label(menu, exact=True).first.dispatch_event("click")
    page.locator("[role=option]", has_text=re.compile(f"^{option}$")).dispatch_event("click")


def wait_for_dark(page, picture, share):
    """Wait until this share of the scene, which fades in, is as dark as a gap or a robot's feet."""
    from PIL import Image

    deadline, scene = time.monotonic() + PATIENCE / 1000, np.full((1, 1, 3), 255)
    while np.mean(scene.max(axis=2) < 110) < share:
        assert time.monotonic() < deadline
        page.screenshot(path=picture)
        scene = np.asarray(Image.open(picture).convert("RGB"))[200:, :560]


@pytest.mark.timeout(600)
def test_a_browser_steers_the_run(tmp_path):
    log = tmp_path / "run.csv"
    with viewed_run("--log", str(log)) as (run, address), opened(address) as (page, expect):
        sockets = psutil.Process(run.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        status = page.locator("#status")
        expect(status).to_contain_text("target 1.020 m, 4.50 m/s", timeout=PATIENCE)
        assert page.locator(".uplot").count() == 5
        expect(page.locator("#key")).to_contain_text("ground force")
        assert page.get_by_role("button", name=re.compile("^(Stop|Start|Reset)$")).count() == 3
        expect(page).to_have_title("slip-flat")
        assert page.locator(".tabler-icon-share").count() == 0

        speed, height = page.get_by_role("slider").all()
        box = speed.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - 30, y)
        page.mouse.up()
        expect(status).not_to_contain_text("target 1.020 m, 4.50 m/s")
        wanted = float(re.search(r"target 1\.020 m, (\S+) m/s", status.inner_text())[1])
        expect(speed).to_have_attribute("aria-valuenow", f"{wanted:g}")
        assert 0.5 < wanted < 3.5
        height_box = page.get_by_role("textbox").nth(1)
        height_box.fill("0.2")
        height_box.press("Enter")
        height_box.blur()
        expect(status).to_contain_text("an apex of 0.2 m")
        expect(height).to_have_attribute("aria-valuenow", "1.02")
        height_box.fill("1.2")
        wait_for_apex(run, 1.2, wanted)

        page.get_by_role("button", name="→").click()
        page.get_by_label("Pause").check()
        paused_at = wait_for_pause(log)
        page.get_by_label("Slow motion").check()
        resumed = time.monotonic()
        page.get_by_label("Pause").uncheck()
        while next_apex(run)[0] < paused_at:
            pass
        assert next_apex(run)[0] - paused_at < 0.2 * (time.monotonic() - resumed) + 0.1
        run.send_signal(signal.SIGINT)
        result = json.loads(run.stdout.read())
    assert run.returncode == 0 and not result["fell"]
    assert np.diff(column(log, 4)).max() == pytest.approx(0.5, abs=0.03)


@pytest.mark.timeout(600)
def test_a_course_waits_for_its_viewer_shows_its_gaps_and_can_be_replayed(tmp_path):
    with viewed_run("--params=stones", "--set=target.position=2.83") as (run, address):
        assert "starts when that page is opened" in run.stderr.readline()
        with opened(address, 0.3) as (page, expect):
            status = page.locator("#status")
            expect(status).to_contain_text("on target: it stands at x = 2.83 m")
            expect(page.locator("#key")).to_contain_text(re.compile(r"gap.*planned\sfootholds"))
            wait_for_dark(page, tmp_path / "stones.png", 0.05)
            page.get_by_label("Pause").check()
            page.get_by_role("button", name="Reset").click()
            expect(status).to_contain_text(re.compile(r"^0\.00 s"))
            choose(page, "Ground", "stairs")
            expect(page.locator("#key")).not_to_contain_text("gap")


@pytest.mark.timeout(900)
def test_a_browser_drives_a_quadruped_with_its_keys_and_menus(tmp_path):
    from quadruped_support import urdf_of

    urdf_of("go2")
    with viewed_run("--params=go2") as (run, address), opened(address, 0.3) as (page, expect):
        status, pause = page.locator("#status"), page.get_by_label("Pause")
        expect(status).to_contain_text("standing")
        # A real click would wait for two pictures in a row, which are slow without a GPU.
        pause.dispatch_event("click")
        assert "not drawn" not in page.locator("#help").inner_text()
        assert page.locator(".uplot").count() == 4
        for key in "ij":
            page.keyboard.press(key)
        expect(status).to_contain_text(re.compile(r"target 0\.[1-9].* 0\.[1-9]\d rad/s"))
        choose(page, "Gait", "walk")
        page.get_by_role("textbox").first.fill("3")
        expect(status).to_contain_text("clamped")
        expect(page.get_by_role("slider").first).not_to_have_attribute("aria-valuenow", "3")
        wait_for_dark(page, tmp_path / "go2.png", 0.0005)


@pytest.mark.parametrize("option", ["--view-host=", "--view-host=robot", "--view-port=70000"])
def test_an_impossible_address_gets_one_line(capsys, option):
    assert main(["simulate", "--view", option]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "view." in line
