"""The dashboard's routes."""

import re
import tempfile
from pathlib import Path
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST
from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from calibration.errors import InputError, NotEnoughDataError, ThermorigError
from daq.clock import MICROSECONDS
from rigs.files.exporting import ExportOptions, export
from rigs.stand.periods import When, local_time, period_us
from thermorig.web.access import Access
from thermorig.web.metrics import exposition
from thermorig.web.views import Views

_STATIC = Path(__file__).parent / "static"
_UNIX_SECONDS = re.compile(r"[0-9]{9,10}")  # eight digits are an ISO date


def _refusal(_: Request, error: Exception) -> Response:
    is_request = isinstance(error, InputError) and not isinstance(error, NotEnoughDataError)
    return JSONResponse({"error": str(error)}, 400 if is_request else 503)


def make_app(views: Views, token: str | None) -> Starlette:
    config = views.config

    def period(request: Request) -> tuple[When, When]:
        """Each end is an ISO time or Unix seconds."""
        start, end = (request.query_params.get(key) for key in ("from", "to"))

        def moment(text: str | None) -> When:
            if text and _UNIX_SECONDS.fullmatch(text):
                return local_time(int(text) * MICROSECONDS, config.zone)
            return text

        return moment(start), moment(end)

    def history(request: Request) -> Response:
        return JSONResponse(
            views.history(request.query_params.get("channel", ""), *period_us(*period(request), config.zone))
        )

    def download(request: Request) -> Response:
        folder = tempfile.TemporaryDirectory(prefix="thermorig-")
        path = Path(folder.name) / "thermorig.csv"
        export(config, path, *period(request), ExportOptions(), lambda share: None)
        return FileResponse(path, filename=path.name, background=BackgroundTask(folder.cleanup))

    def health(_: Request) -> Response:
        content = views.health()
        return JSONResponse(content, 503 if content["stalled"] else 200)

    def metrics(_: Request) -> Response:
        try:
            latest: dict[str, Any] | None = views.latest()
        except ThermorigError:
            latest = None
        return Response(exposition(config.name, latest, views.health()["stalled"]), media_type=CONTENT_TYPE_LATEST)

    routes = [
        Route("/", lambda _: FileResponse(_STATIC / "index.html")),
        Route("/api/latest", lambda _: JSONResponse(views.latest())),
        Route("/api/summary", lambda _: JSONResponse(views.summary())),
        Route("/api/trust", lambda _: JSONResponse(views.trust())),
        Route("/api/coverage", lambda _: JSONResponse(views.coverage())),
        Route("/api/history", history),
        Route("/download.csv", download),
        Route("/metrics", metrics),
        Route("/healthz", health),
        Mount("/static", StaticFiles(directory=_STATIC)),
    ]
    return Starlette(
        routes=routes, middleware=[Middleware(Access, token)], exception_handlers={ThermorigError: _refusal}
    )
