"""Who may see the dashboard: this computer alone, or whoever has the token."""

import hashlib
import ipaddress
import secrets
from urllib.parse import quote, unquote

from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp

_COOKIE_SECONDS = 90 * 86400
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Access(BaseHTTPMiddleware):
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        super().__init__(app)
        self._token = token
        # A browser sends a host's cookies to all its ports, so each token has a cookie of its own.
        self._cookie = f"thermorig_{hashlib.sha256(str(token).encode()).hexdigest()[:8]}"

    def _fits(self, offered: str) -> bool:
        return secrets.compare_digest(offered.encode(), str(self._token).encode())

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        response = self._turn_away(request) or await call_next(request)
        response.headers.update(_HEADERS)
        return response

    def _turn_away(self, request: Request) -> Response | None:
        if self._token is None:
            # A web page elsewhere could point a name of its own at this computer.
            known = is_loopback(request.url.hostname or "")
            return None if known else PlainTextResponse("Without a token, open the dashboard as localhost.", 403)
        in_address = self._fits(request.query_params.get("token", ""))
        if in_address and request.url.path == "/":  # into a cookie, and out of the address bar
            response = RedirectResponse("./", 303)
            response.set_cookie(
                self._cookie, quote(self._token, safe=""), max_age=_COOKIE_SECONDS, httponly=True, samesite="lax"
            )
            return response
        offered = (
            request.headers.get("authorization", "").removeprefix("Bearer "),
            *(unquote(value) for name, value in request.cookies.items() if name.startswith("thermorig_")),
        )
        if in_address or any(map(self._fits, offered)):
            return None
        return PlainTextResponse(
            "This dashboard needs its token. Open it as /?token=...", 401, {"WWW-Authenticate": "Bearer"}
        )
