"""The explorer and the API's reference page. Both are static, and load nothing from another host."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException
from starlette.staticfiles import NotModifiedResponse

from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.entity_tags import is_listed
from hypersum.app.http.middleware.prefix import PREFIX

router = APIRouter(include_in_schema=False)

_EXPLORER = Path(str(files("hypersum.app") / "explorer"))
_SWAGGER = Path(str(files("fastapi_offline") / "static"))

# Fixed here, since the system's table of types may call a module text/plain, which browsers refuse to run.
_MEDIA_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ASSETS = {
    path.relative_to(_EXPLORER).as_posix(): path
    for path in _EXPLORER.rglob("*")
    if path.suffix in _MEDIA_TYPES and path.suffix != ".html"
} | {name: _SWAGGER / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; "
)
_EXPLORER_POLICY = _POLICY + "style-src 'self'; img-src 'self'; require-trusted-types-for 'script'"
_REFERENCE_POLICY = _POLICY + "style-src 'self' 'unsafe-inline'; img-src 'self' data:"


@router.get("/")
async def explorer() -> FileResponse:
    """Serve the explorer."""
    return _serve(_EXPLORER / "index.html", _EXPLORER_POLICY)


@router.get("/docs")
async def reference() -> FileResponse:
    """Serve the reference page."""
    return _serve(_EXPLORER / "reference.html", _REFERENCE_POLICY)


@router.get("/openapi.json")
async def openapi(request: Request) -> JsonResponse:
    """Serve the OpenAPI document."""
    prefix = request.scope[PREFIX]
    return JsonResponse(request.app.openapi() | ({"servers": [{"url": prefix}]} if prefix else {}))


@router.get("/assets/{name:path}")
async def asset(request: Request, name: str) -> Response:
    """Serve a script, a style sheet or an icon, unless the browser has it."""
    if name not in _ASSETS:
        raise HTTPException(404)
    response = _serve(_ASSETS[name], _EXPLORER_POLICY)
    if is_listed(response.headers["etag"].encode(), request.scope["headers"]):
        return NotModifiedResponse(response.headers)
    return response


def _serve(path: Path, policy: str) -> FileResponse:
    headers = {"Content-Security-Policy": policy, "Cache-Control": "no-cache", "Referrer-Policy": "same-origin"}
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers=headers, stat_result=path.stat())
