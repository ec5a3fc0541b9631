"""How long the flash lasts: the firmware's own writes on real littlefs, on unix MicroPython.

python benchmarks/flash_wear.py
"""

import tempfile
from pathlib import Path

from sunward_lab.micropython import run_micropython

ENDURANCE = 100_000  # erases a sector, as the W25Q16JV's datasheet promises
BLOCKS = 212  # a Pico W's filesystem, the smallest of the boards'
LIFE_DAYS = 25 * 365.25

# Name, days to run, and state saves and log entries a day.
LOADS = (
    ("calm", 2000, 1, 0),
    ("five storms a day", 400, 11, 10),
    ("the most that the budget allows", 100, 96, 96),
)

SCRIPT = """
from power_cuts import Flash, blank, on
from sunward._board import records
from sunward._board.log import Log

blocks, days, saves, entries = GIVEN

def live():
    with open("firmware", "wb") as file:  # blocks that never take a share of the wear
        file.write(bytes(300_000))
    log = Log(0)
    for day in range(days):
        for n in range(saves):
            records.save("state", {"latest": 1_800_000_000 + day, "wind": n % 2})
        for _ in range(entries):
            log.add("wind: the anemometer has stopped turning")
            log.flush()

flash = Flash(blank(blocks))
on(flash, live)
print(json.dumps(flash.erases))
"""


def main() -> None:
    print(f"{'load':<33}{'files a day':>12}{'erases a day':>14}{'worst block, 25 years':>23}")
    for name, days, saves, entries in LOADS:
        with tempfile.TemporaryDirectory() as folder:
            erases = run_micropython(SCRIPT, Path(folder), [BLOCKS, days, saves, entries])
        worst = max(erases) / days * LIFE_DAYS  # pessimistic: levelling evens it out with time
        print(
            f"{name:<33}{2 * saves + entries:>12}{sum(erases) / days:>14.1f}"
            f"{worst:>14.0f} ({worst / ENDURANCE:.1%})"
        )


if __name__ == "__main__":
    main()
