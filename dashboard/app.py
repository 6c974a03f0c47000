"""The dashboard's routes. Every one is a GET that only reads."""

import secrets
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from ..formats.writing import FORMATS, render
from ..packing.problem import MAX_N
from ..pictures.scene import COLOURINGS
from ..pictures.svg import packing_svg, thumbnail_svg
from ..plumbing.errors import PackfarmError
from . import content
from .morning import PERIODS, morning
from .paging import ORDERS
from .pictures import MissingError, RecordPictures
from .snapshots import Snapshots, UnusedDatabaseError

PASSWORD_VARIABLE = "PACKFARM_DASHBOARD_PASSWORD"

_N = f"<int(max={MAX_N}):n>"
_HEADERS = {
    "Content-Security-Policy": f"{content.CONTENT_POLICY}; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}
_TYPES = {"json": "application/json", "csv": "text/csv"}


def create_app(snapshots: Snapshots, password: str | None = None) -> Flask:
    """Without a password, the app answers only to the names of loopback."""
    app = Flask(__name__, static_folder=content.STATIC)
    site = content.Content(live=True)

    def read(query: Callable[..., Any], *arguments: object) -> Any:
        with snapshots.take() as connection:
            return query(connection, *arguments)

    @contextmanager
    def pictures_of(n: int) -> Iterator[RecordPictures]:
        colouring = _chosen("colour", COLOURINGS)
        with snapshots.take() as connection:
            yield RecordPictures(connection, n, colouring)

    def notice(template: str, **values: object) -> str:
        return site.page(template, "../" * (request.path.count("/") - 1) or "./", **values)

    @app.get("/")
    def overview() -> str:
        run_id = request.args.get("run", 0 if "run" in request.args else None, int)
        shown = read(morning, _chosen("since", PERIODS, "run"), run_id)
        return site.page("morning", periods=PERIODS, **shown)

    @app.get("/<any(records, gallery, density):name>")
    def listing(name: str) -> str:
        if name == "density":
            return read(site.density)
        if (number := request.args.get("page", 0 if "page" in request.args else 1, int)) < 1:
            abort(400, "`page` is a whole number from 1.")
        sort = _chosen("sort", [sign + column for column in ORDERS for sign in ("", "-")], "n")
        return read(site.listing, name, number, sort)

    @app.get(f"/n/{_N}")
    def record(n: int) -> str:
        with pictures_of(n) as pictures:
            return site.record(pictures)

    @app.get(f"/<any(pictures, replaced, thumbnails, compared, published):kind>/csq{_N}.svg")
    def picture(kind: str, n: int) -> Response:
        with pictures_of(n) as pictures:
            if kind == "thumbnails":
                drawing = thumbnail_svg(*pictures.rough)
            else:
                drawing = packing_svg(pictures.of_folder(kind))
        response = Response(drawing, mimetype="image/svg+xml")
        if "v" in request.args:
            response.headers["Cache-Control"] = "private, max-age=86400"
        return response

    @app.get(f"/optima/csq{_N}-<int:number>.svg")
    def optimum(n: int, number: int) -> Response:
        with pictures_of(n) as pictures:
            return Response(packing_svg(pictures.optimum_scene(number)), mimetype="image/svg+xml")

    @app.get(f"/optima/csq{_N}-<int:number>.json")
    def download_optimum(n: int, number: int) -> Response:
        with pictures_of(n) as pictures:
            return _file(f"csq{n}-{number}", "json", render(pictures.optimum(number), "json"))

    @app.get(f"/files/csq{_N}.<any({', '.join(FORMATS)}):format>")
    def download(n: int, format: str) -> Response:
        with pictures_of(n) as pictures:
            return _file(f"csq{n}", format, content.downloads(pictures, [format])[format])

    @app.get("/health")
    def health() -> Response:
        try:
            read(lambda connection: None)
        except UnusedDatabaseError:
            pass
        except PackfarmError:
            return Response("the database is down\n", 503, mimetype="text/plain")
        return Response("ok\n", mimetype="text/plain")

    @app.errorhandler(UnusedDatabaseError)
    def unused(error: Exception) -> tuple[str, int]:
        return notice("empty"), 200 if request.endpoint in ("overview", "listing") else 404

    @app.errorhandler(PackfarmError)
    def unreachable(error: Exception) -> tuple[str, int]:
        heading = "The database is not available"
        return notice("notice", heading=heading, message=f"Reason: {error}.", retry=True), 503

    @app.errorhandler(MissingError)
    def missing(error: MissingError) -> tuple[str, int]:
        heading, message = error.args
        return notice("notice", heading=heading, message=message, retry=False), 404

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int, list[tuple[str, str]]]:
        page = notice("notice", heading=error.name, message=error.description, retry=False)
        return page, error.code or 500, error.get_headers()

    @app.before_request
    def admit() -> Response | None:
        return None if request.endpoint == "health" else _refusal(password)

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-cache")
        return response

    return app


def _file(stem: str, format: str, text: str) -> Response:
    file = Response(text, mimetype=_TYPES.get(format, "text/plain"))
    file.headers["Content-Disposition"] = f"attachment; filename={stem}.{format}"
    return file


def _chosen(key: str, choices: Collection[str], default: str | None = None) -> str | None:
    """The address's value for `key`, which must be one of the choices."""
    value = request.args.get(key, default)
    if value is not None and value not in choices:
        abort(400, f"`{key}` is one of {', '.join(choices)}.")
    return value


def _refusal(password: str | None) -> Response | None:
    if password is None:
        # Another site could point its own name at 127.0.0.1, and read the pages through a browser.
        if is_loopback(urlsplit(f"//{request.host}").hostname or ""):
            return None
        advice = f"Use localhost, or set {PASSWORD_VARIABLE} to serve under other names.\n"
        return Response(advice, 403, mimetype="text/plain")
    given = (request.authorization and request.authorization.password) or ""
    if secrets.compare_digest(given.encode(), password.encode(errors="replace")):
        return None
    challenge = {"WWW-Authenticate": 'Basic realm="packfarm", charset="UTF-8"'}
    return Response("The dashboard's password is needed.\n", 401, challenge, mimetype="text/plain")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
