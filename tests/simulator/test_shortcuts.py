"""What makes the simulator quick must not change what it finds."""

import operator
import random

import numpy as np
import pytest

from sunward_lab.reference import spa_position, vector
from sunward_lab.rigs import MORNING, NIGHT, make_settings
from sunward_sim._board import bytecode_cache
from sunward_sim._board.interpreter import Interpreter
from sunward_sim._geometry.sun_path import SunPath
from sunward_sim._rig.mount import angle_between
from sunward_sim._run.installation import Installation
from sunward_sim._run.simulation import Simulation

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@pytest.mark.parametrize("symbol", OPERATORS)
def test_ints_of_any_size_meet_floats_as_in_numpys_float32(symbol):
    source = f"""
from micropython import const
_BIG = const(16777217)
def mix(whole, part):
    return [whole {symbol} part, part {symbol} whole, part {symbol} _BIG, part {symbol} (_BIG + 2)]
"""
    mix, operate, f = Interpreter().run(source)["mix"], OPERATORS[symbol], np.float32
    chance = random.Random(1)
    for _ in range(500):
        whole = chance.choice((-1, 1)) * (2 ** chance.randint(2, 40) + chance.randint(-1, 3))
        part = f(chance.uniform(-99, 99))
        pairs = (f(whole), part), (part, f(whole)), (part, f(2**24 + 1)), (part, f(2**24 + 3))
        assert mix(whole, float(part)) == [float(operate(*pair)) for pair in pairs]


def test_min_and_max_mean_what_they_do_in_python():
    source = """
calls = []
def note(value):
    calls.append(value)
    return value
found = [min(note(2), max(note(1), note(0)) + 0), min(1, 1.0), max(1.0, 1), min(*[5, 6])]
"""
    names = Interpreter().run(source)
    assert repr((names["found"], names["calls"])) == "([1, 1, 1.0, 5], [2, 1, 0])"
    assert Interpreter().run("def f(min): return min(2, 3)\nfound = f(pow)")["found"] == 8


@pytest.mark.parametrize("latitude", [0, 36.1, -23.4, 89])
def test_the_splined_sun_is_spas(latitude):
    times = MORNING + 60 * np.arange(2 * 1440)
    track = SunPath(latitude, 10, times[0], times[-1]).at(times)
    altitude, azimuth, *_ = spa_position(times, latitude, 10)
    error = angle_between(vector(track.altitude, track.azimuth), vector(altitude, azimuth))
    assert error.max() < 0.0001


def test_rows_that_share_a_sample_are_those_of_a_sample_a_minute():
    def day(shares):
        installation = Installation(make_settings(mount={"type": "alt_az"}), NIGHT)
        if not shares:
            installation.board.undisturbed_until_us = lambda: 0
        (result,) = Simulation(installation).run(1)
        return result.angles.tolist(), result.states.tolist(), result.is_moving.tolist()

    assert day(shares=True) == day(shares=False)


class TestBytecodeCache:
    @pytest.fixture(autouse=True)
    def _own_folder(self, monkeypatch, tmp_path):
        monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path)

    def value_of(self, expression):
        """As a new process would find it."""
        names = {}
        exec(bytecode_cache.compiled_module.__wrapped__("m", f"x = {expression}", "m.py"), names)
        return names["x"]

    def test_a_second_run_compiles_nothing(self, monkeypatch):
        assert self.value_of(1) == 1
        monkeypatch.delattr(bytecode_cache.compiler, "compile_float32")
        assert self.value_of(1) == 1

    def test_a_changed_module_is_compiled_again(self):
        assert [self.value_of(1), self.value_of(2)] == [1, 2]

    @pytest.mark.parametrize("keep", [0, 20, -3])
    def test_a_damaged_file_is_not_run(self, tmp_path, keep):
        self.value_of(1)
        (file,) = tmp_path.rglob("*.bin")
        file.write_bytes(file.read_bytes()[:keep])
        assert self.value_of(1) == 1

    def test_a_folder_that_cannot_be_made_is_done_without(self, tmp_path):
        (tmp_path / "float32").write_text("in the way")
        assert self.value_of(1) == 1

    def test_an_account_with_no_home_does_without(self, monkeypatch):
        def homeless(name):
            raise RuntimeError("could not determine the home directory")

        monkeypatch.setattr("platformdirs.user_cache_path", homeless)
        assert self.value_of(1) == 1
