"""How soon a field of simulated trackers begins to stow after one wind message.

    python benchmarks/fleet.py [--trackers 100] [--rounds 5]

Each runs the firmware in float32 on its own connection to Mosquitto, at the pace of real time,
all in one thread. A tracker has begun when its servo's pulses have turned the rig.
"""

import argparse
import contextlib
import tempfile
import time
from pathlib import Path

from sunward_lab.broker import Broker, Listener
from sunward_lab.networked import Field


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trackers", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(contextlib.closing(Broker(folder)))
        listener = stack.enter_context(contextlib.closing(Listener(broker)))
        field = stack.enter_context(contextlib.closing(Field(args.trackers, broker, listener)))
        for _ in range(args.rounds):
            field.calm()
            began_cpu_s = time.process_time()
            delays_s = field.gust()
            print(
                f"{len(delays_s)} trackers began to stow: the first after {min(delays_s):.2f} s, "
                f"the last after {max(delays_s):.2f} s "
                f"({time.process_time() - began_cpu_s:.2f} s of CPU)",
                flush=True,
            )


if __name__ == "__main__":
    main()
