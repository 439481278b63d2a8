"""Errors as HTTP answers."""

from starlette.responses import JSONResponse

from traitlattice._display.text import storable

# Any other code is the caller's mistake, and gets 400.
_STATUSES = {
    "unauthorized": 401,
    "forbidden": 403,
    "unknown-route": 404,
    "unknown-ticket": 404,
    "wrong-method": 405,
    "closed-ticket": 409,
    "key-conflict": 409,
    "too-large": 413,
    "wrong-content-type": 415,
    "damaged-file": 500,
    "internal": 500,
    "newer-format": 500,
    "no-store": 500,
    "not-a-store": 500,
    "store-failed": 500,
    "out-of-memory": 503,
    "store-busy": 503,
    "disk-full": 507,
}


def refusal(code: str, message: str) -> JSONResponse:
    """The answer for an error, in the form that the commands print under --json."""
    headers = {"WWW-Authenticate": "Bearer"} if code == "unauthorized" else None
    return JSONResponse(
        {"error": {"code": code, "message": storable(message)}}, _STATUSES.get(code, 400), headers
    )
