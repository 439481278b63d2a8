"""What every request must pass before a route sees it."""

import hmac
import ipaddress
import re
from collections.abc import Iterable

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from traitlattice._server.refusals import refusal

MOST_BYTES = 2 * 2**20

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::[0-9]+)?")


class Guard:
    """Checks the Host, the token, the content type and the size of the body.

    A page in a browser can send requests to any address, loopback too. But it cannot send JSON to
    another origin without leave, which is never given. And a page that has pointed its own name at
    this address, to be of the same origin, still sends that name as the Host.
    """

    def __init__(
        self, app: ASGIApp, *, token: str | None, names: Iterable[str], exposed: bool
    ) -> None:
        self._app = app
        self._token = token and token.encode()
        self._names = {"localhost", *(name.lower() for name in names)}
        self._exposed = exposed

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if refused := self._refusal(scope["method"], Headers(scope=scope)):
            return await refused(scope, receive, send)
        body, more = bytearray(), True
        while more:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > MOST_BYTES:  # it came in chunks, with no length ahead
                return await _too_large()(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, receive_again, send)

    def _refusal(self, method: str, headers: Headers) -> Response | None:
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return refusal("forbidden", "The Host is not a name of this server. See --allow-host.")
        if (origin := headers.get("origin")) and origin.lower().partition("://")[2] != host:
            return refusal(
                "forbidden", "Web pages may not call this server. Call it from a backend."
            )
        scheme, _, given = headers.get("authorization", "").encode("latin-1").partition(b" ")
        if self._token and not (
            scheme.lower() == b"bearer" and hmac.compare_digest(given, self._token)
        ):
            return refusal("unauthorized", 'Send the token, as "Authorization: Bearer TOKEN".')
        if int(headers.get("content-length", 0)) > MOST_BYTES:
            return _too_large()
        kind = headers.get("content-type", "").partition(";")[0].strip().lower()
        if method == "POST" and kind != "application/json":
            return refusal(
                "wrong-content-type", 'Send JSON, with "Content-Type: application/json".'
            )
        return None

    def _is_ours(self, host: str) -> bool:
        if not (match := _HOST.fullmatch(host)):
            return False
        if (name := match[1] or match[2]) in self._names:
            return True
        try:
            return ipaddress.ip_address(name).is_loopback or self._exposed
        except ValueError:
            return False


def _too_large() -> Response:
    return refusal("too-large", f"A body may have {MOST_BYTES:,} bytes at most. Split the request.")
