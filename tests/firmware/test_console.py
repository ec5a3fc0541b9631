import pytest

from sunward_lab.rigs import running
from sunward_sim._errors import InputError


@pytest.fixture
def installation():
    return running(seconds=4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sttaus", "unknown command 'sttaus'; try help"),
        ("goto", "usage: goto PHI"),
        ("goto 61", "phi must be a number from -60 to 60"),
        ("goto nan", "phi must be a number"),
        ("goto 1,5", "phi must be a number"),
        ("goto 1 2", "one axis"),
        ("time 2027-06-21T12:00:00", "in UTC"),
        ("set mount.phi_mux 5", "did you mean phi_max"),
        ("set mount.phi_max 500", "the nearest is 180"),
        ("set phi_drive.pin 4", "already uses"),
        ("set step 1", "section.key"),
        ("unset tracking.step", "was not set"),
        ("wind 3", r"no \[wind\] section"),
        ("x" * 401, "longer than 400"),
        ("stöw", "not plain ASCII"),
    ],
)
def test_bad_lines_are_refused_and_change_nothing(installation, line, message):
    with pytest.raises(InputError, match=message):
        installation.command(line)
    assert installation.command("status")["state"] == "tracking"
    assert installation.command("set") == {"changed": {}}


def test_case_spacing_and_backspace_are_forgiven(installation):
    assert installation.command("  GOTO\t15x\x7f ")["phi_target"] == 15


def test_modes(installation):
    states = [
        installation.command(f"mode {mode}")["state"] for mode in ("manual", "stow", "", "auto")
    ]
    assert states == ["manual", "stow", "stow", "tracking"]


def test_aim_plays_another_time_of_day(installation):
    reply = installation.command("aim 2027-06-21T23:00:00Z")
    assert (reply["state"], reply["would_be"], reply["phi_target"]) == ("manual", "tracking", 60)


def test_a_change_of_calibration_is_ramped_not_jumped():
    installation = running(actual={"phi_drive": {"reverse": True}})
    installation.command("set phi_drive.reverse true")
    installation.run_for(5)
    assert installation.rig.angles() == [pytest.approx(-45.2, abs=0.6)]
    assert not installation.violations.counts


@pytest.mark.parametrize(
    "line", ["set tracking.step 2", "unset all", "reboot", "marks clear", "wind 0"]
)
def test_the_network_cannot_reconfigure(installation, line):
    with pytest.raises(ValueError, match="at the tracker"):
        installation.runner.execute(line, remote=True)


@pytest.mark.parametrize("is_drained", [True, False])
def test_a_flood_or_a_deaf_host_does_not_hold_up_a_stow(is_drained):
    installation = running(wind={"pin": 15})
    installation.board.stdout_is_drained = is_drained
    installation.board.stdin += b"settings\n" * 3000
    installation.wind.gusts_m_s = [25]
    installation.run_for(5)
    assert installation.rig.angles() == [pytest.approx(0, abs=0.1)]
