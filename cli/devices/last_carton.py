"""Whether the load on a scale is still an earlier carton. Every time is a `time.monotonic()`."""

from typing import NamedTuple

from cli.devices.scale_formats import Reading, Status

# Grams. A lighter load is an empty scale, and a smaller difference is the same load.
SMALLEST_LOAD = 100
# Seconds without a weight that make a pause. A scale that sends only at a key press never reports that it is empty.
NEW_LOAD_AFTER = 1.5
# So many frames without a pause, over so many seconds, do not come from a key.
_STREAM_FRAMES = 10
_STREAM_SECONDS = 1


class CartonLoad(NamedTuple):
    carton: str
    grams: int


def same_load(grams: int, other: int | None) -> bool:
    return other is not None and abs(grams - other) < SMALLEST_LOAD


class LastCarton:
    """`load` is the earlier carton, for as long as nothing shows that it was taken off.

    `closed` is the station's last closed carton. `next_begun` says that a module of the next one was scanned.
    """

    def __init__(self, equal_frames: int, *, polled: bool) -> None:
        self.load: CartonLoad | None = None
        self.closed: CartonLoad | None = None
        self.next_begun = False
        self._polled = polled
        self._streams = False
        self._key_press_frames = max(equal_frames, 3)
        # A run is a series of weights without a pause. Runs are counted from the opening of the port.
        self._runs = self._run_frames = 0
        self._run_began = self._weight_seen = float("-inf")
        self._stable_grams: int | None = None
        # Since the last stable weight: there was a pause, and the scale did not answer at all.
        self._paused = self._was_silent = False

    def port_opened(self) -> None:
        self._runs, self._weight_seen, self._was_silent = 0, float("-inf"), True

    def fell_silent(self) -> None:
        self._was_silent = True

    def note_closed(self, closed: CartonLoad) -> None:
        self.closed = closed
        if self.load and self.load.carton == closed.carton and self.load.grams < closed.grams / 2:
            # Its weight was typed, and something lighter is on the scale.
            self.load = None

    def see(self, reading: Reading, at: float) -> None:
        if (grams := reading.grams) is None:
            return
        self._count_frame(at)
        stable = reading.status == Status.STABLE
        # A knock can take much of the weight off for a moment, so a moving load must be nearly gone.
        if self.load and grams < self.load.grams / (2 if stable else 10):
            self.load = None
        if not stable:
            return
        if self.load and self._paused and self._was_changed_in_pause(self.load, grams):
            self.load = None
        self._stable_grams, self._paused, self._was_silent = grams, False, False
        if self.closed and not self.next_begun and not self.load and same_load(grams, self.closed.grams):
            # A carton cannot be full before its first scan.
            self.load = self.closed

    @property
    def may_be_key_press(self) -> bool:
        """The first frames from a port are a key press only if no more follow."""
        by_key = not (self._polled or self._streams)
        return by_key and self._runs == 1 and self._run_frames <= self._key_press_frames

    def is_on_scale(self, now: float) -> bool:
        if self.may_be_key_press and now - self._weight_seen >= NEW_LOAD_AFTER:
            return False
        return self.load is not None

    def _count_frame(self, at: float) -> None:
        if at - self._weight_seen >= NEW_LOAD_AFTER:
            self._runs, self._run_frames, self._run_began, self._paused = self._runs + 1, 0, at, True
        self._run_frames, self._weight_seen = self._run_frames + 1, at
        if self._run_frames >= _STREAM_FRAMES and at - self._run_began >= _STREAM_SECONDS:
            self._streams = True

    def _was_changed_in_pause(self, load: CartonLoad, grams: int) -> bool:
        if not same_load(grams, load.grams):
            return True
        if self._polled:
            # It gives no weight while its load moves, so it can miss the empty moment between two cartons.
            return not self._was_silent and grams != self._stable_grams
        return not self._streams and self._runs > 1
