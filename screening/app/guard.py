"""Keeping other sites from the page, and the page from other sites."""

import re
from base64 import b64encode
from hashlib import sha256

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from screening.tables.limits import LARGEST_FILE

ADDRESS = "127.0.0.1"


class Guard:
    """A foreign Host is how a site that points its name at this machine would read the page."""

    def __init__(self, app: ASGIApp, port: int, page: str) -> None:
        """The only inline scripts that may run are Shiny's own, in the `page` as it is served."""
        self._app = app
        self._hosts = [name + (f":{port}" if port != 80 else "") for name in (ADDRESS, "localhost")]
        sockets = " ".join(f"ws://{host}" for host in self._hosts)
        digests = (
            sha256(k.encode()).digest() for k in re.findall("(?s)<script>(.*?)</script>", page)
        )
        scripts = " ".join(f"'sha256-{b64encode(digest).decode()}'" for digest in digests)
        self._headers = {
            "Content-Security-Policy": (
                f"default-src 'self'; connect-src 'self' {sockets}; img-src 'self' data:; "
                "style-src 'self' 'unsafe-inline'; form-action 'none'; base-uri 'none'; "
                f"frame-ancestors 'none'; script-src 'self' {scripts}"
            ),
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        if scope["type"] == "lifespan" or not (refusal := self._refusal(Headers(scope=scope))):
            await self._app(scope, receive, send_guarded)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send_guarded)

    def _refusal(self, headers: Headers) -> PlainTextResponse | None:
        host = headers.get("host")
        if host not in self._hosts or headers.get("origin") not in (None, f"http://{host}"):
            return PlainTextResponse(f"This page is only for http://{self._hosts[0]}/.", 403)
        if int(headers.get("content-length", 0)) > LARGEST_FILE:
            return PlainTextResponse(f"The file is over {LARGEST_FILE >> 20} MB, the limit.", 413)
        return None
