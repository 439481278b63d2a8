"""A route for each command that changes or reads decisions, with the JSON that it prints."""

from collections.abc import Callable, Coroutine, Mapping
from functools import partial
from typing import Annotated, Any, get_type_hints

from fastapi import FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException

from bandits import BanditsError
from bandits.extend import ItemIndex
from traitlattice._errors import TraitLatticeError, code_of, message_of
from traitlattice._live import rounds
from traitlattice._live.documents import LiveAllocation, LiveAsk, LiveObserve, LiveStatus, LiveTell
from traitlattice._live.store import Store
from traitlattice._server import bodies
from traitlattice._server.page import routes_page
from traitlattice._server.refusals import refusal
from traitlattice._server.writer import Writer
from traitlattice._tables.writer import delimited_text
from traitlattice._version import __version__

_MOST_STANDINGS = 1000
_TOO_MUCH = "less_than_equal"


class _Route(APIRoute):
    """A POST route hands its body straight to its model, where FastAPI would resolve dependencies.

    That is quicker. The description still comes from the endpoint's signature.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        if (model := get_type_hints(self.endpoint).get("body")) is None:
            return super().get_route_handler()

        async def handle(request: Request) -> Response:
            try:
                body = model.model_validate_json(await request.body() or b"{}")
            except ValidationError as error:
                return _invalid(error.errors()[0])
            answer: Response = await self.endpoint(body)
            return answer

        return handle


def application(store: Store) -> FastAPI:
    """The routes of one store. They are safe to serve only behind a `Guard`."""
    app = FastAPI(
        title="traitlattice live",
        version=__version__,
        docs_url=None,  # those pages run scripts from another host
        redoc_url=None,
        redirect_slashes=False,
        responses={"4XX": {"model": bodies.Refusal}, "5XX": {"model": bodies.Refusal}},
    )
    for kind in (RequestValidationError, HTTPException, TraitLatticeError, BanditsError, Exception):
        app.add_exception_handler(kind, _refuse)
    app.router.route_class, writer = _Route, Writer(store)

    @app.get("/health")
    async def health() -> dict[str, bool]:
        """Say that the server is up, without touching the store."""
        return {"ok": True}

    @app.post("/ask", response_model=LiveAsk)
    async def ask(body: bodies.Ask) -> Response:
        """Choose what to play next."""
        call = partial(store.ask_many, body.count, available=body.available)
        return _json(LiveAsk.of(await writer.run(call)))

    @app.post("/tell", response_model=LiveTell)
    async def tell(body: bodies.Tell) -> Response:
        """Tell a ticket's outcomes, or one of them, or cancel it. A retry gets closed-ticket."""
        return _json(await writer.run(partial(_tell, store, body)))

    @app.post("/fail", response_model=LiveTell)
    async def fail(body: bodies.Fail) -> Response:
        """Say that one play gave no result. The ticket's other plays still count."""
        return _json(await writer.run(partial(store.fail, body.ticket, body.position, body.cause)))

    @app.post("/allocate", response_model=LiveAllocation)
    async def allocate(body: bodies.Allocate) -> Response:
        """Split a batch of plays among the items."""
        call = partial(store._allocation, body.count, body.available, body.key)
        return _json(await writer.run(call))

    @app.post("/observe", response_model=LiveObserve)
    async def observe(body: bodies.Observe) -> Response:
        """Learn from results that had no ticket: all of them, or none."""
        return _json(await writer.run(partial(store._observe, partial(_rounds, body), body.key)))

    @app.get("/status", response_model=LiveStatus)
    def status(top: Annotated[int, Query(ge=1, le=_MOST_STANDINGS)] = 10) -> Response:
        """Count the tickets, and list the `top` items and branches."""
        return _json(store.status(top))

    @app.get("/export", response_class=Response)
    def export() -> Response:
        """Give the decision log, as CSV."""
        return Response(delimited_text(store.log()), media_type="text/csv")

    @app.get("/docs", include_in_schema=False)
    def docs() -> Response:
        return HTMLResponse(routes_page(app.openapi()))

    return app


def _json(document: BaseModel) -> Response:
    """The document as it stands. FastAPI would check it against its own model a second time."""
    return Response(document.model_dump_json(), media_type="application/json")


def _tell(store: Store, body: bodies.Tell) -> LiveTell:
    if body.outcomes is None:
        store.cancel(body.ticket)
        return LiveTell(outcomes=0, told=0, cancelled=1)
    if body.position is None:
        return store.tell(body.ticket, body.outcomes)
    return store.tell_part(body.ticket, body.position, body.outcomes[0])


def _rounds(body: bodies.Observe, index: ItemIndex) -> list[rounds.Round]:
    by_label: dict[str | None, list[bodies.Row]] = {}
    for row in body.rows:
        by_label.setdefault(row.round, []).append(row)
    return [
        rounds.checked_round(
            index,
            [row.item for row in rows],
            [row.mean if row.total is None else row.total / max(row.count, 1) for row in rows],
            [row.count for row in rows],
            label,
            [row.failure for row in rows],
        )
        for label, rows in by_label.items()
    ]


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return _invalid(error.errors()[0])
    if isinstance(error, HTTPException):
        code = {404: "unknown-route", 405: "wrong-method"}.get(error.status_code, "usage")
        return refusal(code, f"{error.detail}. GET /docs lists the routes.")
    return refusal(code_of(error), message_of(error))


def _invalid(fault: Mapping[str, Any]) -> Response:
    place = ".".join(map(str, fault["loc"]))[:100] or "The body"
    message = f"{place}: {fault['msg'].removeprefix('Value error, ')}."
    if fault["loc"][:1] == ("outcomes",):
        return refusal("bad-outcome", message)
    return refusal("too-large" if fault["type"] == _TOO_MUCH else "usage", message)
