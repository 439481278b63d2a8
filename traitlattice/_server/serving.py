"""Starting the server: where it listens, and who may call it."""

import ipaddress
import os
import re
import socket
import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path

from traitlattice._display.text import quoted
from traitlattice._errors import TraitLatticeError, UsageError
from traitlattice._live.store import Store

TOKEN_VARIABLE = "TRAITLATTICE_TOKEN"
_TOKEN = re.compile(r"[!-~]{16,1000}")
_SECONDS_TO_FINISH = 10
_WARM_UP_ROUNDS = 24  # enough for the default learner to refit


def read_token(file: Path | None) -> str | None:
    """The token in a file or in the environment. A command line would show it to every user."""
    if file is None and not os.environ.get(TOKEN_VARIABLE):
        return None
    token = (file.read_text("latin-1") if file else os.environ[TOKEN_VARIABLE]).strip()
    if not _TOKEN.fullmatch(token):
        raise UsageError(
            "A token is one word of 16 or more ASCII characters. To make one:\n"
            '  python -c "import secrets; print(secrets.token_urlsafe())"'
        )
    return token


def serve(
    path: Path,
    *,
    host: str,
    port: int,
    token: str | None,
    names: Sequence[str],
    ready: Callable[[str], None],
) -> None:
    """Serve until stopped by a signal. `ready` is given the address, once it can be called."""
    if not all(map(find_spec, ("fastapi", "uvicorn"))):
        raise TraitLatticeError(
            'live serve needs FastAPI and uvicorn: pip install "traitlattice[server]"'
        )._coded("missing-extra")
    import uvicorn

    from traitlattice._server.guard import Guard
    from traitlattice._server.routes import application

    with _bound(host, port, has_token=token is not None) as listener:
        store = Store(path)
        store._session.connector.keep = True
        _warm_up(store)
        address, port = listener.getsockname()[:2]
        exposed = not ipaddress.ip_address(address).is_loopback
        known = [host, *names, *[socket.gethostname()] * exposed]
        config = uvicorn.Config(
            Guard(application(store), token=token, names=known, exposed=exposed),
            access_log=False,  # the store is the log, and a careless client's address holds secrets
            log_level="warning",
            proxy_headers=False,
            server_header=False,
            ws="none",
            lifespan="on",
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        listener.listen(config.backlog)
        ready(f"http://{f'[{address}]' if ':' in address else address}:{port}")
        uvicorn.Server(config).run(sockets=[listener])


def _warm_up(store: Store) -> None:
    """Play a few rounds on a copy of the learner, so that no request waits for it to compile."""
    with store._session.reading(prepare=True) as database:
        learner = store._session.replica.learner(database)
    copy = learner.from_bytes(learner.to_bytes())
    with warnings.catch_warnings(action="ignore"):  # about the losses, which are made up
        for _ in range(_WARM_UP_ROUNDS):
            ticket = copy.ask()
            copy.tell(ticket, [action % 7 + ticket.id % 3 for action in ticket.actions])
    copy.best_items(1)


def _bound(host: str, port: int, *, has_token: bool) -> socket.socket:
    """A socket with its address. Without a token, none but loopback is ever bound."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise UsageError(f"{quoted(host)} is not an address or a name of this machine.") from None
    family, kind, protocol, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    if not has_token and not ipaddress.ip_address(address[0]).is_loopback:
        raise UsageError(
            f"Other machines can reach {quoted(host)}, so the server needs a token there. "
            f"Set {TOKEN_VARIABLE}, or give --token-file."
        )
    listener = socket.socket(family, kind, protocol)
    try:
        if os.name == "posix":  # so that a restart need not wait. On Windows it means more.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        listener.close()
        message = f"Cannot listen on {host}, port {port}: {error.strerror}. See --host and --port."
        raise TraitLatticeError(message)._coded("cannot-listen") from None
    return listener
