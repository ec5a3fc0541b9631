import itertools

import pytest

from sunward_lab.networked import SECRET, WIFI, NetworkedTracker
from sunward_lab.rigs import NIGHT, events

BOTH_PORTS = pytest.mark.parametrize("board", ["pico", "esp32"])
ACCESS_POINT = {"ap_password": "in-the-field"}


def join_times(tracker):
    return [unix for name, unix, _ in tracker.slow_calls if name == "connect"]


@BOTH_PORTS
def test_it_joins_under_its_name_and_says_where_it_is(board):
    tracker = NetworkedTracker(board=board)
    tracker.run_for(10)
    assert tracker.radio.name == "row-1"
    report = tracker.command("status")["network"]
    assert report == {"wifi": "ok", "address": "127.0.0.1", "signal_dbm": -61}
    assert "wifi: joined as 127.0.0.1" in events(tracker)


@BOTH_PORTS
@pytest.mark.parametrize(
    ("router", "words"),
    [(("barn", "changed-since"), "refused network.password"), (None, "not in range")],
)
def test_without_wifi_it_tracks_and_says_why(board, router, words):
    tracker = NetworkedTracker(board=board)
    tracker.radio.router = router
    tracker.run_for(60)
    assert tracker.rig.angles()[0] == pytest.approx(-45, abs=1.5)
    assert words in tracker.conditions["wifi"]
    assert sum(words in event for event in events(tracker)) == 1
    assert WIFI["password"] not in str(events(tracker))


def test_it_backs_off_and_comes_back():
    tracker = NetworkedTracker(start=NIGHT)
    tracker.run_for(5)
    router, tracker.radio.router = tracker.radio.router, None
    tracker.run_for(250)
    pauses = [b - a - 15 for a, b in itertools.pairwise(join_times(tracker)[1:])]
    assert pauses[0] < 2.5  # after each attempt of 15 s
    assert pauses[:4] == sorted(pauses[:4])
    assert all(22 < pause < 31 for pause in pauses[4:])
    tracker.radio.router = router
    tracker.run_for(46)
    assert tracker.conditions["wifi"] == "ok"


def test_the_radio_is_left_alone_while_the_rig_moves():
    tracker = NetworkedTracker(phi_drive={"speed_deg_s": 2}, network=ACCESS_POINT)
    tracker.run_for(30)
    tracker.command("goto 60")
    tracker.radio.router = None
    tracker.run_for(120)
    assert tracker.radio.access_point.is_active
    assert not [call for call in tracker.slow_calls if call[2]]


@BOTH_PORTS
def test_a_field_without_a_router_gets_a_protected_access_point(board):
    network = {"ssid": None, "password": None, **ACCESS_POINT}
    tracker = NetworkedTracker(board=board, network=network)
    tracker.run_for(200)
    assert tracker.radio.access_point.credentials == ("row-1", "in-the-field")
    assert tracker.conditions["address"] == "192.168.4.1"
    assert not join_times(tracker)


@BOTH_PORTS
def test_the_access_point_stands_in_for_a_router_and_waits_for_a_phone(board):
    tracker = NetworkedTracker(board=board, network=ACCESS_POINT)
    radio = tracker.radio
    router, radio.router, radio.phones = radio.router, None, 1
    tracker.run_for(40)
    radio.router = router
    tracker.run_for(200)
    assert radio.access_point.is_active
    assert not radio.station.is_active
    radio.phones = 0
    tracker.run_for(10)
    assert tracker.conditions["wifi"] == "ok"
    assert not radio.access_point.is_active


@pytest.mark.parametrize("error", [OSError(5), MemoryError(), RuntimeError("Wifi Unknown Error")])
def test_a_broken_radio_does_not_stop_a_wind_stow(error):
    def fail(name):
        raise error

    tracker = NetworkedTracker(wind={"pin": 15})
    tracker.radio.on_slow_call = fail
    tracker.run_for(10)
    tracker.wind.gusts_m_s = [25]
    tracker.run_for(8)
    assert tracker.rig.angles()[0] == pytest.approx(0, abs=0.1)
    assert type(error).__name__ in tracker.conditions["wifi"]


def test_only_a_change_to_the_network_restarts_it():
    tracker = NetworkedTracker()
    tracker.run_for(10)
    tracker.command("set tracking.step 2")
    tracker.run_for(10)
    assert len(join_times(tracker)) == 1
    tracker.radio.router = ("barn", "a-new-password")
    changed = tracker.command("set network.password a-new-password")
    tracker.run_for(10)
    assert tracker.conditions["wifi"] == "ok"
    shown = str((changed, tracker.command("settings"), events(tracker)))
    assert "a-new-password" not in shown
    assert SECRET not in shown


def test_a_radio_that_browns_the_board_out_does_not_lead_to_safe_mode():
    tracker = NetworkedTracker()
    tracker.radio.on_slow_call = lambda name: tracker.board.reset("power")
    tracker.run_for(120)
    assert tracker.state == "tracking"
    assert tracker.rig.angles()[0] == pytest.approx(-45, abs=1.5)
    tracker.radio.on_slow_call = lambda name: None
    tracker.run_for(600)
    assert tracker.conditions["wifi"] == "ok"


def test_a_flapping_link_does_not_flood_the_log():
    tracker = NetworkedTracker(start=NIGHT)
    router = tracker.radio.router
    for _ in range(20):
        tracker.run_for(32)
        tracker.radio.router = None
        tracker.run_for(1)
        tracker.radio.router = router
    assert 20 < sum(event.startswith("wifi") for event in events(tracker)) <= 31
