"""What every request must pass: limits on its rate and size, and proof of where a form is from."""

import asyncio
import hmac
import time
from collections.abc import Callable
from urllib.parse import parse_qsl, urlsplit

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from experiments.classroom.forms import Form, RefusalError

# Requests at once, and per second after that. Those who have not joined share their address's.
PER_TEAM, PER_ADDRESS = (300, 20.0), (3000, 50.0)
_LONGEST_ADDRESS, _MOST_CLIENTS, _SECONDS_TO_SEND = 2048, 10_000, 20
_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class RateLimit:
    """A token bucket for each client."""

    def __init__(self, burst: int, per_second: float) -> None:
        self._burst, self._per_second = burst, per_second
        self._buckets: dict[str, tuple[float, float]] = {}

    def allows(self, client: str, now: float) -> bool:
        left, then = self._buckets.pop(client, (self._burst, now))
        left = min(left + (now - then) * self._per_second, self._burst)
        self._buckets[client] = (left - (left >= 1), now)
        if len(self._buckets) > _MOST_CLIENTS:
            del self._buckets[next(iter(self._buckets))]
        return left >= 1


class Guard:
    """Limits rates, and adds the security headers. `identify` gives a request's valid token."""

    def __init__(self, app: ASGIApp, identify: Callable[[Request], str]) -> None:
        self._app, self._identify = app, identify
        self._known, self._strangers = RateLimit(*PER_TEAM), RateLimit(*PER_ADDRESS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> ASGIApp | None:
        token, address = self._identify(Request(scope)), (scope.get("client") or [""])[0]
        limit = self._known if token else self._strangers
        if not limit.allows(token or address, time.monotonic()):
            return PlainTextResponse("Too many requests. Wait a moment.", 429, {"Retry-After": "1"})
        if len(scope["path"]) + len(scope["query_string"]) > _LONGEST_ADDRESS:
            return PlainTextResponse("The address is too long.", 414)
        return None


def same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def form_token(secret: str, cookie: str) -> str:
    return hmac.new(secret.encode(), cookie.encode(errors="replace"), "sha256").hexdigest()


async def read_form(request: Request, expected_token: str | None, most_bytes: int) -> Form:
    """A form that one of this server's pages gave to this browser."""
    body = await _body(request, most_bytes)
    form = dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    if _is_cross_site(request) or not (
        expected_token and same(form.get("csrf", ""), expected_token)
    ):
        reason = "This form did not come from the game's own page. Allow cookies, and try again."
        raise RefusalError(reason, 403)
    return form


def _is_cross_site(request: Request) -> bool:
    headers = request.headers
    if "sec-fetch-site" in headers and headers["sec-fetch-site"] not in ("same-origin", "none"):
        return True
    try:
        return "origin" in headers and urlsplit(headers["origin"]).netloc != headers.get("host")
    except ValueError:
        return True


async def _body(request: Request, most_bytes: int) -> bytes:
    body = b""
    try:
        async with asyncio.timeout(_SECONDS_TO_SEND):
            async for chunk in request.stream():
                if len(body := body + chunk) > most_bytes:
                    raise RefusalError("The request is too large.", 413)
    except (TimeoutError, ClientDisconnect):
        raise RefusalError("The request did not arrive whole.", 408) from None
    return body
