"""Access control for the site's write requests.

A write needs the site to be started with --vet. The request must carry its token, must not come
from another origin, and must be addressed to one of the site's own host names.
"""

from __future__ import annotations

import hashlib
import secrets
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import quote, unquote

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from sqls_db.server.connection import without_password
from sqls_db.vetting.verdicts import person

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_LARGEST_BODY = 20_000  # bytes
_GRADER_COOKIE, _A_YEAR = "sqls-grader", 365 * 86400  # seconds
_OPEN_THE_ADDRESS = "Open the address that was printed when the site was started"


@dataclass(frozen=True)
class Vetting:
    url: str  # of the database
    by: str | None = None
    host_names: tuple[str, ...] = ()  # besides loopback and the address that a request comes in on
    is_blind: bool = False
    token: str = field(default_factory=lambda: secrets.token_hex(24))

    def accepts(self, token: str | None) -> bool:
        return secrets.compare_digest((token or "").encode(), self.token.encode())


@dataclass(frozen=True)
class Grader:
    """Who a browser says that it is. That is taken on trust, since all graders have the same token."""

    vetting: Literal["off", "locked", "on"] = "off"
    name: str = ""
    is_blind: bool = False
    database: str = ""  # It keeps apart the unsent entries of two databases served at one address.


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


def grader(request: Request) -> Grader:
    if (vetting := _vetting(request)) is None:
        return Grader()
    if not (_is_own_host(request, vetting) and _has_token(request, vetting)):
        return Grader("locked", is_blind=vetting.is_blind)
    name = unquote(request.cookies.get(_GRADER_COOKIE, "")).replace("\0", "").strip() or vetting.by
    if name or not vetting.is_blind:  # Blind graders would otherwise all be one person.
        name = person(name)
    database = hashlib.sha256(without_password(vetting.url).encode()).hexdigest()[:8]
    return Grader("on", name or "", vetting.is_blind, database)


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
    """Log in from a URL with ?token=, or take the grader's name from ?by=.

    Returns a redirect to the same page that moves them into cookies, or the reason for refusing
    them. Returns None if there is neither, or vetting is off.
    """
    vetting = _vetting(request)
    token, name = request.query_params.get("token"), request.query_params.get("by")
    if vetting is None or (token is None and name is None):
        return None
    is_accepted = _has_token(request, vetting) if token is None else vetting.accepts(token)
    if not (_is_own_host(request, vetting) and is_accepted):
        return f"this is not the site's token or host name. {_OPEN_THE_ADDRESS}"
    response = RedirectResponse(request.url.remove_query_params(["token", "by"]), 303)
    if token is not None:
        response.set_cookie(_cookie_name(request), token, httponly=True, samesite="strict")
    if name is not None:
        response.set_cookie(_GRADER_COOKIE, quote(name), _A_YEAR, httponly=True, samesite="strict")
    return response
