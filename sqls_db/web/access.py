"""Access control for the site's write requests.

A write needs the site to be started with --vet. The request must carry its token, must not come
from another origin, and must be addressed to one of the site's own host names.
"""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field
from typing import Literal

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_LARGEST_BODY = 20_000  # bytes
_OPEN_THE_ADDRESS = "Open the address that was printed when the site was started"


@dataclass(frozen=True)
class Vetting:
    url: str  # of the database
    by: str | None = None
    host_names: tuple[str, ...] = ()  # besides loopback and the address that a request comes in on
    token: str = field(default_factory=lambda: secrets.token_hex(24))

    def accepts(self, token: str | None) -> bool:
        return secrets.compare_digest((token or "").encode(), self.token.encode())


def _vetting(request: Request) -> Vetting | None:
    vetting: Vetting | None = request.app.state.vetting
    return vetting


def _cookie_name(request: Request) -> str:
    """The cookie's name includes the port, since a browser shares cookies among a host's ports."""
    return f"sqls-token-{request.scope['server'][1]}"


def _has_token(request: Request, vetting: Vetting) -> bool:
    scheme, _, in_header = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() in ("token", "bearer"):
        return vetting.accepts(in_header.strip())
    return vetting.accepts(request.cookies.get(_cookie_name(request)))


def _is_own_host(request: Request, vetting: Vetting) -> bool:
    """Whether the Host header names this site.

    This prevents DNS rebinding, in which another site points its name at this server so that a
    browser treats both as one origin.
    """
    host = request.headers.get("host", "").lower()
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    return name in (*_LOOPBACK, request.scope["server"][0], *vetting.host_names)


def vetting_mode(request: Request) -> Literal["off", "locked", "on"]:
    if (vetting := _vetting(request)) is None:
        return "off"
    return "on" if _is_own_host(request, vetting) and _has_token(request, vetting) else "locked"


def refusal(request: Request) -> str | None:
    """The reason to refuse a write request, or None. Called before the body is read."""
    if (vetting := _vetting(request)) is None:
        return "this site is read-only, since it was started without --vet"
    if not _is_own_host(request, vetting):
        return f"verdicts are not taken under this host name. {_OPEN_THE_ADDRESS}"
    origin, host = request.headers.get("origin"), request.headers["host"]
    if origin not in (None, f"http://{host}", f"https://{host}"):
        return "verdicts are taken only from this site's own pages"
    if not _has_token(request, vetting):
        return f"the token is missing or wrong. {_OPEN_THE_ADDRESS}"
    # Requiring JSON prevents cross-site request forgery: no HTML form can send it, and a script
    # from another origin would need a CORS preflight.
    if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
        return "the request must be application/json"
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or int(length) > _LARGEST_BODY:
        return f"the request must state its length, of at most {_LARGEST_BODY:,} bytes"
    return None


def login(request: Request) -> Response | str | None:
    """Log in from a URL with ?token=.

    Returns a redirect to the same page that moves the token into a cookie, or the reason for
    refusing it. Returns None if there is no token, or vetting is off.
    """
    vetting, token = _vetting(request), request.query_params.get("token")
    if vetting is None or token is None:
        return None
    if not (_is_own_host(request, vetting) and vetting.accepts(token)):
        return f"this is not the site's token or host name. {_OPEN_THE_ADDRESS}"
    response = RedirectResponse(request.url.remove_query_params("token"), 303)
    response.set_cookie(_cookie_name(request), token, httponly=True, samesite="strict")
    return response
