"""The style sheets, the script and the icon. They are all that a page loads."""

import hashlib
from functools import cache
from pathlib import Path

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

router = APIRouter(include_in_schema=False)
# Stated here, because Windows takes the type of a file from a registry that other programs change.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def _files() -> dict[str, bytes]:
    folder = Path(__file__).parents[1] / "static"
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.suffix in _TYPES}


@cache
def asset_address(name: str) -> str:
    """The address changes with the file, so a browser can keep it for good."""
    return f"/static/{name}?v={hashlib.sha256(_files()[name]).hexdigest()[:10]}"


@router.get("/static/{name}")
async def asset(name: str) -> Response:
    if name not in _files():
        raise HTTPException(404)
    headers = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(_files()[name], media_type=_TYPES[Path(name).suffix], headers=headers)
