"""The web page and the JSON API."""

import json
import os

from microdot import Microdot, Request, Response

from sunward._compat import const
from sunward._links.net.http import Server
from sunward._links.net.signing import matches, plain_text, random_text
from sunward._time.calendar import DAY_S

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sunward._control.follower import Follower
    from sunward._links.net.access import Access
    from sunward._links.net.job import Job
    from sunward._links.net.station import Station, Steps
    from sunward._types.records import DayHead
    from sunward._types.settings import Settings

PAGE = "lib/sunward/_links/net/page.html"
_SAMPLE_S = const(1200)
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; form-action 'none'; frame-ancestors 'none'"
)
_REASONS = {400: "Bad Request", 401: "Unauthorized", 403: "Forbidden", 404: "Not Found"}


def run(station: "Station", job: "Job") -> "Steps":
    settings = station.tracker.settings()["network"]
    while not station.address:  # an ESP32 has no sockets until its radio is started
        yield 250
    app = build_app(station.tracker, settings.get("secret") or random_text())
    server = Server(station, app, settings["http_port"])
    try:
        job.tell("ok")
        while True:
            yield server.step()
    finally:
        server.close()


def build_app(tracker: "Access", secret: str) -> Microdot:
    app = Microdot()
    Response.send_file_buffer_size = 512  # a crowded heap has few large gaps

    @app.get("/")
    async def page(request: Request) -> Response:
        return _page("gzip" in request.headers.get("Accept-Encoding", ""))

    @app.get("/api/status")
    async def status(request: Request) -> Response:
        return _outcome(tracker, "status")

    @app.get("/api/log")
    async def log(request: Request) -> Response:
        return _outcome(tracker, "log 12")

    @app.get("/api/day")
    async def day(request: Request) -> Response:
        unix, follower = tracker.now(), tracker.spare_follower()
        if unix is None or follower is None:
            return _error(503, "the tracker has no time, or is not running")
        return _json(_day(tracker.settings(), follower, unix))

    @app.post("/api/command")
    async def command(request: Request) -> Response:
        headers = request.headers
        own = "http://" + headers.get("Host", "")
        if headers.get("Origin", own) not in (own, "https" + own[4:]):
            return _error(403, "commands from another site are refused")
        if not matches(headers.get("Authorization", ""), "Bearer " + secret):
            return _error(401, "send network.secret in the header Authorization: Bearer SECRET")
        try:
            line = plain_text(json.loads(request.body or b"")["command"].encode())
        except (AttributeError, KeyError, TypeError, ValueError):
            return _error(400, 'send JSON such as {"command": "stow"}')
        return _outcome(tracker, line)

    @app.errorhandler(404)
    async def not_found(request: Request) -> Response:
        return _error(404, "there is no such page")

    @app.errorhandler(405)
    async def wrong_method(request: Request) -> Response:
        return _error(405, "POST to /api/command, and GET the rest")

    return app


def _outcome(tracker: "Access", line: str) -> Response:
    try:
        return _json(json.dumps(tracker.execute(line)))
    except ValueError as error:
        return _error(400, str(error))
    except Exception as error:  # Microdot would print it, and an unread USB port would stall
        return _error(500, repr(error))


def _error(status_code: int, message: str) -> Response:
    response = _json(json.dumps({"error": message}))
    response.status_code, response.reason = status_code, _REASONS.get(status_code, "Error")
    if status_code == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _json(body: "str | Iterator[str]") -> Response:
    headers = {"Content-Type": "application/json", "Cache-Control": "no-store"}
    return Response(body, 200, headers)  # type: ignore[arg-type]


def _page(takes_gzip: bool) -> Response:
    """`sunward deploy` installs the page both ways; mip installs the plain one alone."""
    headers = {"Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": _POLICY}
    for path in (PAGE + ".gz", PAGE) if takes_gzip else (PAGE,):
        try:
            headers["Content-Length"] = str(os.stat(path)[6])
        except OSError:
            continue
        if path != PAGE:
            headers["Content-Encoding"] = "gzip"
        return Response(open(path, "rb"), 200, headers)  # type: ignore[arg-type]
    return _error(404, "the page is not installed: run `sunward deploy`")


def _day(settings: "Settings", follower: "Follower", unix: int) -> "Iterator[str]":
    """The path from one solar midnight to the next, a sample to a piece so that none is slow."""
    start = unix - (unix + int(settings["site"]["longitude"] * 240)) % DAY_S
    head: DayHead = {
        "name": settings["network"]["hostname"] if "network" in settings else "sunward",
        "timezone": settings["site"].get("timezone"),
        "limits": follower.kinematics.limits,
        "start": start,
        "step_s": _SAMPLE_S,
    }
    yield json.dumps(head)[:-1] + ', "samples": ['
    for offset_s in range(0, DAY_S + 1, _SAMPLE_S):
        follower.restart()
        angles = follower.sun.position(start + offset_s) + follower.plan(start + offset_s)[2]
        yield "%s[%s]" % ("," if offset_s else "", ",".join("%.1f" % angle for angle in angles))
    yield "]}"
