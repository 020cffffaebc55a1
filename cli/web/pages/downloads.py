"""Downloads. Each is the file that the command writes.

It goes to disk first and is streamed from there. So an error gives an error page, and never half a recall.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from fastapi import Response
from fastapi.responses import FileResponse
from starlette.types import Receive, Scope, Send

import db
from cli.services.exports import Export, export_to_file
from cli.services.recall import run_recall
from cli.services.shipments import rewrite_packing_list
from cli.web.calls import CurrentCall
from cli.web.pages.forms import read_query
from cli.web.pages.rendering import page_router
from cli.web.queries import RecallQuery

router = page_router()
_TYPES = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class _Download(FileResponse):
    """A file that `write` makes, and that is deleted however the download ends."""

    def __init__(self, name: str, write: Callable[[Path], object]) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="paneltrace-download-", ignore_cleanup_errors=True)
        file = Path(self._folder.name) / name
        try:
            write(file)
        except BaseException:
            self._folder.cleanup()
            raise
        super().__init__(file, media_type=_TYPES[file.suffix], filename=name)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._folder:
            await super().__call__(scope, receive, send)


@router.get("/downloads/recall.{format}")
def download_recall(call: CurrentCall, format: Literal["csv", "xlsx", "json"]) -> Response:
    query, workspace = read_query(call, RecallQuery), call.workspace

    def write(file: Path) -> None:
        run_recall(
            workspace,
            query.filters(),
            include_unknown=query.include_unknown,
            output=file,
            # Writing the rows takes far longer than reading them, and other requests must not wait for it.
            on_row=lambda _: workspace.store.before_transaction(),
        )

    return _Download(f"recall-{workspace.today()}.{format}", write)


@router.get("/downloads/shipments/{id}.{format}")
def download_shipment(call: CurrentCall, id: str, format: Literal["pdf", "csv", "xlsx", "json"]) -> Response:
    id, workspace = db.shipment(call.store, id).id, call.workspace
    if format == "pdf":
        return _Download(f"{id}.pdf", lambda file: rewrite_packing_list(workspace, id, file))
    return _Download(
        f"{id}.{format}", lambda file: export_to_file(workspace, Export.MODULES, file, shipment=id)
    )
