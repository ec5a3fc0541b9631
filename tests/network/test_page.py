"""`sunward simulate --live`, and its page in a phone-sized Chromium."""

import json
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

from sunward_lab.broker import wait_for
from sunward_lab.networked import SECRET, network_settings
from sunward_lab.rigs import MORNING, make_settings, unix
from sunward_lab.unix_tracker import fetch
from sunward_sim._errors import SunwardError
from sunward_sim._run.installation import Installation
from sunward_sim._run.live import LiveTracker

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=20_000)


class Running:
    """A live tracker in a thread. Hold `lock` to touch its installation."""

    def __init__(self, settings):
        self.installation = Installation(settings, MORNING)
        self.lock = threading.Lock()
        self._live = LiveTracker(self.installation, 0, 10)
        self.url, self.step = self._live.url, self._live.step
        self._is_open = True
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def settles_at(self, *angles):
        wait_for(lambda: self.installation.rig.angles() == pytest.approx(angles, abs=0.06))

    def close(self):
        self._is_open = False
        self._thread.join()
        self._live.close()

    def _run(self):
        while self._is_open:
            with self.lock:
                wait_s = self.step()
            time.sleep(wait_s)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        try:
            chromium = driver.chromium.launch(executable_path=shutil.which("chromium"))
        except playwright.Error:
            pytest.skip("Chromium is not installed: `apt-get install chromium`")
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    page, errors, urls = browser.new_page(viewport={"width": 320, "height": 640}), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: urls.append(request.url))
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    page.close()
    assert not errors
    assert all(url.startswith("http://127.0.0.1:") for url in urls)


def press(page, name, nth=0):
    with page.expect_response("**/api/command"):
        page.get_by_role("button", name=name).nth(nth).click()


def test_a_phone_stows_jogs_marks_and_resumes(keep, page):
    live = keep(Running(make_settings(mount={"type": "alt_az"})))
    page.goto(live.url)
    expect(page.locator("h1")).to_have_text("Tracking")
    expect(page.locator("#chart circle")).to_have_count(3)
    assert "secret" not in page.url
    press(page, "Stow")
    live.settles_at(0, 90)
    expect(page.locator("h1")).to_have_text("Stowed")
    press(page, "+5")
    press(page, "−1", 1)
    live.settles_at(5, 89)
    expect(page.locator("#tiles")).not_to_contain_text("moving")
    press(page, "Mark")
    expect(page.locator("#message")).to_contain_text("mark 1 saved")
    page.reload()
    press(page, "Resume")
    expect(page.locator("#events li").first).to_contain_text("manual: over")


def test_it_is_locked_until_it_gets_the_secret_and_wind_outranks_it(keep, page):
    live = keep(Running(network_settings(wind={"pin": 15})))
    assert SECRET not in live.url
    page.goto(live.url)
    expect(page.get_by_role("button", name="Stow")).to_be_disabled()
    page.locator("#secret").fill("a-wrong-secret-0123456789")
    press(page, "Unlock")
    expect(page.locator("#message")).to_contain_text("not this tracker's secret")
    page.locator("#secret").fill(f' "{SECRET}" ')
    press(page, "Unlock")
    with live.lock:
        live.installation.wind.gusts_m_s = [21]
        live.installation.attend(60)
    expect(page.locator("#reason")).to_have_text("wind gust")
    expect(page.locator("#tiles")).to_contain_text(re.compile(r"2[01]\.\d m/s"))
    press(page, "+5")
    expect(page.locator("#message")).to_have_text("cannot move: wind gust")


def test_the_phone_sets_the_time_and_notices_when_the_tracker_goes(keep, page):
    live = keep(Running(make_settings()))
    markup = "<img src=x onerror=alert(1)>" + "w" * 90
    with live.lock:
        live.installation.board.i2c.clear()
        live.installation.power_cycle()
        live.installation.run_for(2)
        live.installation.runner.system.log.add(markup)
        live.step()
    page.clock.set_fixed_time(MORNING + 7200)
    page.goto(live.url)
    expect(page.locator("h1")).to_have_text("No time")
    expect(page.locator("#events")).to_contain_text(markup)
    press(page, "Set the time")
    expect(page.locator("h1")).to_have_text("Tracking")
    expect(page.locator("#alerts")).to_contain_text("RTC does not answer")
    assert live.installation.runner.system.tracker.axes[0].target == pytest.approx(-15, abs=2)
    live.close()
    expect(page.locator("h1")).to_have_text("No answer")


def test_the_command_serves_on_loopback_at_speed_until_ctrl_c():
    command = [sys.executable, "-m", "sunward_tools", "simulate", "--live", "--http", "0"]
    with subprocess.Popen([*command, "--speed", "600"], stdout=subprocess.PIPE, text=True) as run:
        try:
            link = re.search(r"http://127.0.0.1:(\d+)/#secret=(\S+)", run.stdout.readline())
            port, bearer = int(link[1]), {"Authorization": f"Bearer {link[2]}"}

            def now():
                return unix(json.loads(fetch(port, "/api/status")[1])["time"])

            began = now()
            wait_for(lambda: now() > began + 120)
            assert fetch(port, "/api/command", "stow", {})[0] == 401
            assert json.loads(fetch(port, "/api/command", "stow", bearer)[1])["state"] == "stow"
            run.send_signal(signal.SIGINT)
            assert run.wait(30) == 0
        finally:
            run.kill()


def test_a_port_that_is_taken_is_reported():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(SunwardError, match=f"cannot serve on port {port}"):
            LiveTracker(Installation(make_settings(), MORNING), port, 1)
