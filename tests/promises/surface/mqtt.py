"""The MQTT topics and their messages, Home Assistant's entities, and `sunward fleet`."""

import contextlib
import json

from promises import facts, today
from promises.clients import beside, signature
from promises.released import REOPENED
from promises.surface.rigs import EQUIPPED, NETWORK, SECRET, saved

_BASE = "sunward/row-1"
_PATIENCE_S = 60  # of the board's time, which is six real seconds at least
# What Home Assistant knows an entity by, and what its automations and history rest on.
_IDENTITY = ("unique_id", "state_topic", "command_topic", "availability_topic", "payload_press")
_IDENTITY += ("json_attributes_topic", "unit_of_measurement", "device_class", "state_class")


def observe(folder):
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(contextlib.closing(today.Broker(folder)))
        listener = stack.enter_context(contextlib.closing(today.Listener(broker)))
        mqtt = {"host": "127.0.0.1", "port": broker.port, "share_wind": True, "plain_wind": True}
        config = EQUIPPED | {"network": NETWORK, "mqtt": mqtt}
        board = stack.enter_context(contextlib.closing(today.Board(config, REOPENED, None, broker)))
        board.run_for(5)
        _soon(board, lambda: listener.all("sunward/wind") and listener.all(f"{_BASE}/status"))

        found = _commands(board, listener) | _wind(board, listener)
        fleet = beside(board, today.sunward, "fleet", saved(folder, config), "--resume", "--json")
        found |= facts.shape("sunward fleet", fleet.json if fleet.out else {})
        board.run_for(5)  # for the last of the discovery messages

        late = stack.enter_context(contextlib.closing(today.Listener(broker)))
        late.publish("end", "")  # it follows every retained message
        _soon(board, lambda: late.all("end") and listener.all("end"))
        retained = [topic for topic in _topics(late) if topic not in ("end", "sunward/wind")]
        found |= _messages(listener) | {f"{topic}: retained": True for topic in retained}

        board.power_cycle()
        _soon(board, lambda: listener.all(f"{_BASE}/availability")[1:])
        said = [word.decode() for word in listener.all(f"{_BASE}/availability")[:2]]
        return found | {f"{_BASE}/availability: before and after a power cut": said}


def _soon(board, condition):
    """Whether it comes true."""
    deadline = board.unix + _PATIENCE_S
    board.run_until(lambda: condition() or board.unix > deadline)
    return bool(condition())


def _topics(listener):
    return sorted({topic for topic, _ in listener.messages})


def _commands(board, listener):
    found = {}
    for line in ("time", "goto 999"):
        count, nonce = len(listener.all(f"{_BASE}/reply")), listener.last(f"{_BASE}/nonce")
        signed = signature(SECRET, f"command row-1 {nonce.get('nonce')} {line}")
        listener.publish(f"{_BASE}/command", f"{signed} {line}")
        _soon(board, lambda count=count: listener.all(f"{_BASE}/reply")[count:])
        found |= facts.shape(f"{_BASE}/reply to {line}", listener.last(f"{_BASE}/reply"))
    return found


def _wind(board, listener):
    def signed(reading):
        return f"{reading} {signature(SECRET, f'wind sunward/wind {reading}')}"

    def is_heard(speed_m_s, message):
        listener.publish("sunward/wind", message)
        return _soon(board, lambda: board.command("status")["wind"]["speed_m_s"] == speed_m_s)

    own = b"".join(listener.all("sunward/wind")[:1]).decode()
    return {
        "sunward/wind: its own reading is signed": own == signed(own.rpartition(" ")[0]),
        "sunward/wind: takes a signed reading": is_heard(7, signed(f"7 {int(board.unix)}")),
        "sunward/wind: takes a plain reading": is_heard(8, "8"),
    }


def _messages(listener):
    found = {}
    for topic in (f"{_BASE}/status", f"{_BASE}/nonce"):
        found |= facts.shape(topic, listener.last(topic))
    for topic in _topics(listener):
        if topic.startswith("homeassistant/"):
            entity = json.loads(listener.all(topic)[-1] or "{}")
            if entity.get("availability_mode") == "all":  # the one way to add a second condition
                entity["availability_topic"] = entity["availability"][0]["topic"]
            found |= {f"{topic}: {key}": entity[key] for key in _IDENTITY if key in entity}
            found[f"{topic}: device"] = entity.get("device", {}).get("identifiers")
    return found
