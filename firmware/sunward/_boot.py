"""What main.py runs. Boards keep their main.py through upgrades, so run() must stay here."""


def run() -> None:
    """Returns only after Ctrl-C."""
    from sunward._board.hardware import (
        Hardware,  # imported here, so that CPython can load this file
    )
    from sunward._runner import Runner

    hardware = Hardware()
    try:
        Runner(hardware).run()
    except KeyboardInterrupt:  # so early that the runner could not see to the watchdog itself
        hardware.hand_over()
    print("Sunward stopped. Press Ctrl-D to start it again.")
