"""The web API's routes, and the keys of their replies."""

import contextlib
import json

from promises import facts, today
from promises.clients import request
from promises.released import REOPENED
from promises.surface.rigs import EQUIPPED, NETWORK, SECRET

_BEARER = {"Authorization": f"Bearer {SECRET}"}
_REQUESTS = {
    "GET /": (),
    "GET /api/status": (),
    "GET /api/log": (),
    "GET /api/day": (),
    "POST /api/command": ('{"command": "time"}', _BEARER),
    "POST /api/command that is refused": ('{"command": "goto 999"}', _BEARER),
    "POST /api/command without the secret": ('{"command": "time"}',),
    "GET /api/command": (),
    "GET /no-such-page": (),
}


def observe(folder):
    found = {}
    with contextlib.closing(today.Board(EQUIPPED | {"network": NETWORK}, REOPENED)) as board:
        board.run_for(10)
        for name, rest in _REQUESTS.items():
            status, kind, body = request(board, *name.split()[:2], *rest)
            found[f"{name}: answer"] = f"{status} {kind}"
            if kind == "application/json":
                found |= facts.shape(name, json.loads(body))
    return found
