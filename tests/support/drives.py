"""Small, quick rigs for each kind of drive."""

from sunward_lab.rigs import make_settings, unix
from sunward_sim._run.installation import Installation

NOON = unix("2027-06-21T17:21")  # at Greensboro: phi is 0
MOUNT = {"type": "polar", "phi_min": -20, "phi_max": 20}

_BRIDGE = {"type": "motor", "in1_pin": 18, "in2_pin": 19, "duty_percent": 100}
_SWITCH = {"min_switch_pin": 21, "min_switch_angle": -22}
_PULSES = {"feedback": "pulses", "feedback_pin": 20}
_POTENTIOMETER = {"feedback": "potentiometer", "feedback_pin": 26, "low_v": 0.5, "high_v": 2.7}
_DRIVER = {"type": "stepper", "step_pin": 18, "direction_pin": 19, "enable_pin": 17}
_COILS = {"type": "stepper", "a1_pin": 10, "a2_pin": 11, "b1_pin": 12, "b2_pin": 13}
_GEARS = {"steps_per_degree": 10, "speed_deg_s": 5}
TRIANGLE = {"base_mm": 400, "arm_mm": 300, "length_mm": 500}

DRIVES = {
    "actuator": _BRIDGE | TRIANGLE | _PULSES | _SWITCH | {"speed_mm_s": 15, "pulses_per_mm": 2},
    "slew": _BRIDGE | _POTENTIOMETER | {"speed_deg_s": 4},
    "driver": _DRIVER | _GEARS | _PULSES | _SWITCH | {"microsteps": 2, "pulses_per_degree": 5},
    "coils": _COILS | _GEARS | _SWITCH,
}
COUNTING = ("actuator", "driver", "coils")
WITH_FEEDBACK = ("actuator", "slew", "driver")


def drive_settings(kind, sections=None, **keys):
    drive = {key: value for key, value in (DRIVES[kind] | keys).items() if value is not None}
    return make_settings(**{"mount": MOUNT, "phi_drive": drive} | (sections or {}))


class Bench:
    """An installation with one geared axis, that runs every poll."""

    def __init__(self, kind, *, start=NOON, sections=None, actual=None, edit=None, **keys):
        settings = drive_settings(kind, sections, **keys)
        self.tracker = Installation(settings, start, actual={"phi_drive": actual or {}}, edit=edit)
        self.tracker.exact = True
        self.board, self.shaft = self.tracker.board, self.tracker.rig.shafts[0]
        self.command, self.run_for = self.tracker.command, self.tracker.run_for

    @property
    def violations(self):
        return dict(self.tracker.violations.counts)

    def run_until(self, condition, timeout_s=120, every_s=0.02):
        """Returns the seconds that it took."""
        began = self.board.unix
        while not condition():
            assert self.board.unix < began + timeout_s, self.command("status")
            self.run_for(every_s)
        return self.board.unix - began

    def settle(self, timeout_s=120):
        """Run until the axis is at rest; returns the least and greatest angle on the way."""
        angles = []

        def is_at_rest():
            angles.append(self.shaft.angle)
            runner = self.tracker.runner
            return (
                self.tracker.state not in ("off", "fault")
                and not runner.system.tracker.axes[0].moving
            )

        self.run_until(is_at_rest, timeout_s, every_s=0.1)
        return min(angles), max(angles)

    def go(self, angle):
        self.command(f"goto {angle}")
        return self.settle()

    def hang(self):
        """The program stops dead at its next call; returns for how long the motor ran on."""
        moving_s = self.shaft.moving_s

        def spin():
            self.board.trap = None
            self.board.advance(20_000_000)

        self.board.trap = spin
        life = self.board.life
        self.run_until(lambda: self.board.life != life)
        return self.shaft.moving_s - moving_s


def homed(kind, **options):
    bench = Bench(kind, **options)
    bench.settle()
    return bench


def under_way(kind, **options):
    """A second and a half into a move from 0 to 18 degrees."""
    bench = homed(kind, **options)
    bench.command("goto 18")
    bench.run_for(1.5)
    assert bench.shaft.direction == 1
    return bench
