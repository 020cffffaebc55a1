"""A reportlab canvas for thousands of small pages.

`showPage` keeps each page uncompressed, with a dictionary of resources of its own, until the file is saved. That
took half the time and memory of a long job. Here a page is compressed at once, and all pages share one dictionary.
"""

import io
import zlib
from functools import cache
from typing import Any

from reportlab.lib.rl_accel import fp_str
from reportlab.pdfbase import pdfdoc
from reportlab.pdfgen.canvas import Canvas


class _Formatted(pdfdoc.PDFObject):
    """An object of the file that is already in its final form."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    def format(self, document: object) -> bytes:
        """reportlab asks once, and keeps a copy. So the data is released here."""
        data = self.data
        del self.data
        return data


class PageCanvas(Canvas):
    """Give it each page as PDF code with `add_page`, then call `finish`."""

    # reportlab's document, which has the fonts, numbers the objects and writes the file.
    _doc: Any

    def __init__(self) -> None:
        super().__init__(io.BytesIO(), pageCompression=1)
        self._resources: Any = pdfdoc.PDFResourceDictionary(XObject={})
        self._resources.basicFonts()
        self._common_code: str | None = None
        self._common_stream = b""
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

    def add_page(self, width: float, height: float, common_code: str, own_code: str) -> None:
        """Add a page of this size in points. `common_code` is not stored again if the last page had it too."""
        if common_code != self._common_code:
            self._common_code, self._common_stream = common_code, self._add_stream(common_code)
        contents = b"%b %b" % (self._common_stream, self._add_stream(own_code))
        page = b"<< %b /MediaBox [%b] /Contents [%b] >>\n" % (self._shared, _box(width, height), contents)
        self._doc.addPage(_Formatted(page))

    def finish(self) -> bytes:
        """Return the file. The canvas cannot be used after that."""
        data: bytes = self._doc.GetPDFData(self)
        return data

    def _add_stream(self, code: str) -> bytes:
        # With zlib's default tables, setting them up takes longer than compressing a page.
        compressor = zlib.compressobj(zlib.Z_BEST_SPEED, wbits=12, memLevel=4)
        data = compressor.compress(code.encode()) + compressor.flush()
        stream = b"<< /Filter /FlateDecode /Length %d >>\nstream\n%b\nendstream\n" % (len(data), data)
        return self._refer_to(_Formatted(stream))

    def _refer_to(self, target: pdfdoc.PDFObject) -> bytes:
        reference: bytes = self._doc.Reference(target).format(self._doc)
        return reference


@cache
def _box(width: float, height: float) -> bytes:
    """Rounded as `showPage` rounds. With fewer digits, Poppler draws text one dot from its place."""
    numbers: str = fp_str(0, 0, width, height)
    return numbers.encode()
