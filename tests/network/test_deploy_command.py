"""`sunward deploy` with several configs, or an address, as an owner types it."""

import contextlib
import json
import threading
import time

import pytest

from sunward_lab.broker import free_port
from sunward_lab.networked import ADMIN_SECRET, network_settings
from sunward_lab.rigs import MORNING
from sunward_sim._run.installation import Installation
from sunward_sim._run.live import LiveTracker
from sunward_tools._cli import main
from sunward_tools._commands import deploy
from sunward_tools._deploy.over_the_air import AirDeploy
from support.air import RoofTracker, SharedClockLink, release


def write(folder, settings):
    path = folder / f"{settings['network']['hostname']}.json"
    path.write_text(json.dumps(settings | {"board": "pico_w", "led": {}}), encoding="utf-8")
    return str(path)


@pytest.fixture
def field(monkeypatch):
    """Three trackers, found by their ports, and a release that is quick to send."""
    with contextlib.ExitStack() as stack:
        rows = [
            stack.enter_context(contextlib.closing(RoofTracker({"hostname": f"row-{n}"})))
            for n in (1, 2, 3)
        ]

        def air_deploy(target, say):
            row = next(row for row in rows if target.url == row.url)
            return AirDeploy(target, say, lambda *where: SharedClockLink(row, *where))

        monkeypatch.setattr(deploy, "AirDeploy", air_deploy)
        monkeypatch.setattr(deploy, "build_pack", lambda settings: release("new"))
        yield rows


def test_each_tracker_has_a_line_and_one_that_is_not_updated_fails_it(field, tmp_path, capsys):
    field[1].command("stop")
    field[2].is_lost = lambda: "request"
    configs = [write(tmp_path, row.config()) for row in field]
    ports = [word for row in field for word in ("--port", row.url)]
    assert main(["deploy", *configs, *ports, "--wait", "5"]) == 1
    printed = capsys.readouterr()
    assert printed.out.splitlines() == [
        "row-1  updated: release and config",
        "row-2  waiting: emergency stop; it will switch by itself",
        f"row-3  failed: no answer from {field[2].url}",
    ]
    assert printed.err.endswith("sunward: not updated: row-2, row-3\n")

    assert main(["deploy", configs[0], *ports[:2], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "row-1": {"url": field[0].url, "result": "up to date", "why": "", "parts": [], "notes": []}
    }


@pytest.mark.parametrize(
    ("second", "flags", "words"),
    [
        ({"admin_secret": None}, [], "row-2.json: a deploy over the network needs network.admin"),
        ({"http_port": 0}, [], "row-2.json: network.http_port is 0"),
        ({}, [], "a second config for http://127.0.0.1"),
        ({}, ["--port", "http://127.0.0.1:1"], "one --port http://HOST for each config"),
        ({}, ["--port", "COM3", "--port", "COM4"], "USB takes one config at a time"),
        ({}, ["--wait", "nan"], "--wait must be"),
    ],
)
def test_no_tracker_is_touched_unless_every_config_will_do(
    second, flags, words, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(deploy, "AirDeploy", None)
    monkeypatch.setattr(deploy, "build_pack", lambda settings: b"")
    usual = {"admin_secret": ADMIN_SECRET, "http_port": free_port()}
    usual |= {"address": "127.0.0.1", "gateway": "127.0.0.2"}
    first = write(tmp_path, network_settings("row-1", network=usual))
    other = write(tmp_path, network_settings("row-2", network=usual | second))
    assert main(["deploy", first, other, *flags]) == 2
    assert words in capsys.readouterr().err


def test_the_live_simulator_is_not_sent_an_update_or_told_to_use_usb(tmp_path, monkeypatch, capsys):
    settings = network_settings(network={"admin_secret": ADMIN_SECRET, "http_port": 80})
    monkeypatch.setattr(deploy, "build_pack", lambda settings: release("new"))
    with contextlib.closing(LiveTracker(Installation(settings, MORNING), 0, 1)) as live:
        words = ["deploy", write(tmp_path, settings), "--port", live.url]
        command = threading.Thread(target=main, args=(words,))
        command.start()
        while command.is_alive():
            time.sleep(live.step())
    printed = capsys.readouterr()
    assert "failed: the simulator takes no deploy" in printed.out
    assert printed.err == "sunward: not updated: row-1\n"
