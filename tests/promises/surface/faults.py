"""The names that `sunward simulate --faults` counts in `faults_by_kind`."""

from promises import today
from promises.released import REOPENED
from promises.surface.rigs import ACTUATOR, EQUIPPED, POLAR, saved

_DRIVES = {"pca9685": {"type": "pca9685"}, "actuator": ACTUATOR}


def observe(folder):
    argv = (saved(folder, POLAR), "--start", "2027-06-21", "--faults", 30, "--json")
    names = {"simulated polar": today.sunward("simulate", *argv).json["faults_by_kind"]}
    names["every sensor"] = today.fault_names(EQUIPPED, REOPENED)
    for kind, drive in _DRIVES.items():
        for axis in ("phi", "secondary"):
            mount = {"type": "equatorial", "phi_min": -20, "phi_max": 20}
            config = {"site": POLAR["site"], "mount": mount, "i2c": {"sda_pin": 4, "scl_pin": 5}}
            config |= {"phi_drive": {"pin": 16}, "secondary_drive": {"pin": 17}}
            every = today.fault_names(config | {f"{axis}_drive": drive}, REOPENED)
            names[f"{kind} on {axis}"] = [name for name in every if name.startswith(axis)]
    return {f"{rig}: {name}": True for rig in names for name in sorted(names[rig])}
