"""How a service tells its caller about warnings and progress, without printing anything itself."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from codec import PaneltraceError

T = TypeVar("T")
_ITEMS_PER_STEP = 1000


class Reporter:
    """This class ignores everything. A front end overrides what it wants to show."""

    def note(self, text: object, kind: str = "warning") -> None:
        """Report something that does not stop the work."""

    def error(self, error: PaneltraceError) -> None:
        """Report a failure of one part of the work, while the other parts go on."""

    @contextmanager
    def progress(self, title: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
        """Yield a function that adds to the count of work done."""
        yield lambda _: None


class CountedItems(Generic[T]):
    """Passes items on, counts them, and reports progress."""

    def __init__(self, items: Iterable[T], advance: Callable[[int], None]) -> None:
        self.items = items
        self.advance = advance
        self.count = 0

    def __iter__(self) -> Iterator[T]:
        for item in self.items:
            self.count += 1
            if not self.count % _ITEMS_PER_STEP:
                self.advance(_ITEMS_PER_STEP)
            yield item
