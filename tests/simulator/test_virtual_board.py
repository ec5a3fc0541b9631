import numpy as np
import pytest

from sunward_lab.rigs import MORNING, make_settings
from sunward_sim._board import port
from sunward_sim._board.board import Board, Reset
from sunward_sim._board.interpreter import Interpreter
from sunward_sim._rig.flaws import RigErrors
from sunward_sim._rig.mount import Rig
from sunward_sim._rig.violations import Violations


def test_a_naive_julian_date_comes_out_wrong():
    names = Interpreter().run(f"julian = {MORNING} / 86400 + 2440587.5")
    assert names["julian"] % 0.25 == 0  # float32 steps by six hours there
    assert abs(names["julian"] - (MORNING / 86400 + 2440587.5)) > 2 / 24


def test_arithmetic_is_bit_for_bit_numpys_float32():
    source = """
import math
def mix(a, b, n):
    total = a * b + a / b - (a - b) * 0.1
    total += n * a
    return [total, sum([x * 0.3 for x in (a, b)]), n - b, math.sqrt(abs(a)), float(n), n // 7]
"""
    mix, chance, f = Interpreter().run(source)["mix"], np.random.default_rng(1), np.float32
    for a, b, n in zip(
        *f(chance.normal(0, 50, (2, 500))), chance.integers(0, 2**31, 500).tolist(), strict=True
    ):
        total = a * b + a / b - (a - b) * f(0.1) + f(n) * a
        expected = [total, a * f(0.3) + b * f(0.3), f(n) - b, np.sqrt(abs(a)), f(n)]
        assert mix(float(a), float(b), n) == [*map(float, expected), n // 7]


@pytest.mark.parametrize(
    ("chip", "source", "error"),
    [
        ("RP2040", "import typing", ImportError),
        ("RP2040", "from math import hypot", ImportError),
        ("RP2040", "Pin(30)", ValueError),
        ("RP2040", "ADC(Pin(15))", ValueError),
        ("RP2040", "I2C(0, sda=Pin(2), scl=Pin(3), freq=100000)", ValueError),
        ("RP2040", "I2C(0, sda=Pin(4), scl=Pin(5), freq=100000).readfrom_mem(0x68, 0, 1)", OSError),
        ("RP2040", "UART(0, baudrate=9600, rx=Pin(9), tx=Pin(8))", ValueError),
        ("RP2040", "WDT(timeout=8389)", ValueError),
        ("RP2040", "PWM(Pin(0), freq=50, duty_u16=1.5)", TypeError),
        ("RP2040", "WDT(timeout=1000); time.sleep_ms(1001)", Reset),
        ("RP2040", "WDT(timeout=1000); lightsleep(1001)", RuntimeError),
        ("RP2040", "time.ticks_add(0, 2**29)", OverflowError),
        ("ESP32", "Pin(34, Pin.OUT)", ValueError),
        ("ESP32", "Pin(6)", ValueError),
        ("ESP32", "PWM(Pin(4), freq=50, duty_u16=65536)", ValueError),
    ],
)
def test_the_fakes_refuse_what_the_ports_refuse(chip, source, error):
    with pytest.raises(error):
        port.boot(Board(chip, MORNING)).run(f"import time\nfrom machine import *\n{source}")


@pytest.mark.parametrize(("chip", "year", "slept_s"), [("RP2040", 2021, 0), ("ESP32", 2000, 60)])
def test_the_internal_rtc_starts_and_sleeps_as_on_each_port(chip, year, slept_s):
    source = "from machine import RTC, lightsleep\nlightsleep(60_000)\nnow = RTC().datetime()"
    now = port.boot(Board(chip, MORNING)).run(source)["now"]
    assert (now[0], now[5] * 60 + now[6]) == (year, slept_s)


def drive(source, chip="RP2040", **errors):
    """Runs a script that has `pulse(microseconds)` against a polar rig at +-60 degrees."""
    board = Board(chip, MORNING)
    violations = Violations(board)
    rig = Rig(board, make_settings(), RigErrors(**errors), violations)
    prelude = """
import time
from machine import PWM, Pin, lightsleep
pwm = PWM(Pin(16), freq=50, duty_u16=0)
def pulse(*widths):
    for width in widths:
        pwm.duty_u16(round(width * 65535 / 20000))
        time.sleep_ms(20)
"""
    port.boot(board).run(prelude + source)
    return rig.angles()[0], dict(violations.counts)


@pytest.mark.parametrize(
    ("source", "chip", "kind"),
    [
        ("pulse(2170)", "RP2040", "past a limit"),
        ("pulse(1500); time.sleep_ms(60_000); pulse(1530)", "RP2040", "over speed"),
        ("pulse(2600)", "RP2040", "illegal pulse"),
        ("pulse(1500); lightsleep(100)", "RP2040", "illegal pulse"),
        ("PWM(Pin(16))", "ESP32", "illegal pulse"),
        ("pulse(1500); PWM(Pin(17), freq=1000, duty_u16=0)", "RP2040", "illegal pulse"),
    ],
)
def test_the_rig_counts_violations(source, chip, kind):
    assert drive(source, chip)[1] == {kind: 1}


@pytest.mark.parametrize(
    ("errors", "angle"), [({}, 9.45), ({"backlash": 2}, 8.45), ({"dead_band": 1}, 9.0)]
)
def test_the_rig_follows_pulses_with_its_flaws(errors, angle):
    assert drive("pulse(1600, 1605)", **errors) == (pytest.approx(angle, abs=0.03), {})
