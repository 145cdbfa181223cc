"""Where the page, its files and its own routes are."""

from pathlib import Path

from starlette.responses import FileResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from fas_web.endpoint import Endpoint
from fas_web.page import drawing, form
from fas_web.page.handlers import Handlers
from fas_web.planner import Link

_STATIC = Path(__file__).with_name("static")


def routes(link: Link) -> list[BaseRoute]:
    handlers = Handlers()
    names = [name for name in vars(Handlers) if not name.startswith("_")]
    # A drag waits for `plan`, whose own first call to the service refuses a stranger just as well.
    return [
        Route("/", lambda _: FileResponse(_STATIC / "index.html")),
        Route("/page/form.js", lambda _: Response(form.script(), media_type="text/javascript")),
        Route("/page/drawing.js", lambda _: Response(drawing.script(), media_type="text/javascript")),
        Route("/page/drawing.css", lambda _: Response(drawing.style(), media_type="text/css")),
        *(
            Route(
                f"/page/{name}", Endpoint(link, getattr(handlers, name), admits_first=name != "plan"), methods=["POST"]
            )
            for name in names
        ),
        Mount("/page/static", StaticFiles(directory=_STATIC)),
    ]
