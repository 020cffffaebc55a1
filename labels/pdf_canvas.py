"""A reportlab canvas for thousands of small pages.

`showPage` keeps each page uncompressed, with a dictionary of resources of its own, until the file is saved. That
took half the time and memory of a long job. Here a page is compressed at once, and all pages share one dictionary.
"""

import zlib
from typing import IO, Any

from reportlab.pdfbase import pdfdoc
from reportlab.pdfgen.canvas import Canvas


class _Formatted(pdfdoc.PDFObject):
    """An object of the file that is already in its final form."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    def format(self, document: object) -> bytes:
        return self.data


class PageCanvas(Canvas):
    """Give it each page as PDF code with `add_page`, then call `save`."""

    # reportlab's document, which has the fonts, numbers the objects and writes the file.
    _doc: Any

    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__(stream, pageCompression=1)
        self._resources: Any = pdfdoc.PDFResourceDictionary(XObject={})
        self._resources.basicFonts()
        self._shared = b"/Type /Page /Parent %b /Resources %b" % (
            self._refer_to(self._doc.Pages),
            self._refer_to(self._resources),
        )

    def add_form(self, width: int, height: int, code: str) -> str:
        """Store a drawing once for the whole file, and return the code that draws it."""
        name = f"picture{len(self._resources.XObject)}"
        self.beginForm(name, 0, 0, width, height)
        self.addLiteral(code)
        self.endForm()
        inner_name = self._doc.getXObjectName(name)
        self._resources.XObject[inner_name] = pdfdoc.PDFObjectReference(inner_name)
        return f"/{inner_name} Do"

    def add_page(self, width: float, height: float, code: str) -> None:
        """Add a page of this size in points."""
        data = zlib.compress(code.encode(), zlib.Z_BEST_SPEED)
        stream = b"<< /Filter /FlateDecode /Length %d >>\nstream\n%b\nendstream\n" % (len(data), data)
        contents = self._refer_to(_Formatted(stream))
        page = b"<< %b /MediaBox [0 0 %.4f %.4f] /Contents %b >>\n" % (self._shared, width, height, contents)
        self._doc.addPage(_Formatted(page))

    def _refer_to(self, target: pdfdoc.PDFObject) -> bytes:
        reference: bytes = self._doc.Reference(target).format(self._doc)
        return reference
