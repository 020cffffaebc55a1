"""Which of a scale's many readings is the weight of the carton that waits. Every time is a `time.monotonic()`."""

from typing import NamedTuple

from cli.devices.scale_formats import Reading, Status

# Grams. A lighter load is an empty scale, and a smaller difference is the same load.
SMALLEST_LOAD = 100
# Seconds for which the weight must stay the same, if equal frames are the only sign that it is stable.
STEADY_FOR = 0.5
# Seconds that the operator has to put the last module into a carton that stands on the scale already.
TIME_FOR_LAST_MODULE = 2
# Seconds. A scale that sends only at a key press never reports that it is empty, but it pauses.
NEW_LOAD_AFTER = 1.5


class Weight(NamedTuple):
    """`request` tells whether the station still waits for this weight when its turn comes."""

    grams: int
    request: int


class _Load(NamedTuple):
    carton: str
    grams: int


class Weighing:
    """Gives one weight for each load on the scale. `equal_frames` in a row make a weight stable."""

    def __init__(self, equal_frames: int) -> None:
        self.equal_frames = equal_frames
        self.carton: str | None = None
        self.reading: Reading | None = None
        self._request = 0
        self._fresh_from = self._weight_seen = self._equal_since = float("-inf")
        self._equal = self._fresh = 0
        self._grams_at_start: int | None = None
        # The load that has been weighed, for as long as it stays on the scale.
        self._weighed: _Load | None = None

    def wait_for(self, carton: str | None, now: float, delay: float = 0) -> None:
        """Say which carton waits for its weight, if any. Frames of the next `delay` seconds do not count."""
        if carton == self.carton and not delay and self._fresh_from <= now:
            return
        grams = self.reading.grams if self.reading and now - self._weight_seen < NEW_LOAD_AFTER else None
        if carton != self.carton:
            if self.carton and grams is not None and grams >= SMALLEST_LOAD and not self._weighed:
                # Its weight was typed, and it must not be taken for the next carton either.
                self._weighed = _Load(carton=self.carton, grams=grams)
            if self._weighed and self._weighed.carton == carton:
                self._weighed = None
        self.carton, self._grams_at_start = carton, grams
        self._request += 1
        self._fresh_from, self._fresh = now + delay, 0

    def see(self, reading: Reading, at: float) -> None:
        """Take a reading whose frame began at the time `at`."""
        if reading.grams is not None:
            paused = at - self._weight_seen >= NEW_LOAD_AFTER
            if self._weighed and (paused or not _same_load(reading.grams, self._weighed.grams)):
                self._weighed = None
            self._weight_seen = at
        if reading != self.reading:
            self.reading, self._equal, self._fresh, self._equal_since = reading, 0, 0, at
        self._equal += 1
        if at > self._fresh_from:
            self._fresh += 1

    def is_stable(self, now: float) -> bool:
        steady = self.equal_frames == 1 or now - self._equal_since >= STEADY_FOR
        flagged = self.reading is not None and self.reading.status == Status.STABLE
        return flagged and steady and self._equal >= self.equal_frames

    @property
    def holds_last_carton(self) -> bool:
        """Whether a carton waits while the one before it is still on the scale."""
        return bool(self.carton and self._weighed and self._weighed.carton != self.carton)

    def take_weight(self, now: float) -> Weight | None:
        """Return the waiting carton's weight, if it is known now and was not returned before."""
        grams = self.reading.grams if self.reading else None
        if not self.carton or self._weighed or grams is None or grams < SMALLEST_LOAD:
            return None
        if self._fresh < self.equal_frames or not self.is_stable(now):
            return None
        if _same_load(grams, self._grams_at_start) and now - self._fresh_from < TIME_FOR_LAST_MODULE:
            return None
        self._weighed = _Load(carton=self.carton, grams=grams)
        return Weight(grams=grams, request=self._request)

    def is_wanted(self, weight: Weight) -> bool:
        return weight.request == self._request

    def give_back(self, weight: Weight, now: float) -> None:
        """Say that a weight was not used, so that the same load is weighed again after a short time."""
        if self._weighed and self._weighed.carton == self.carton:
            self._weighed, self._grams_at_start = None, weight.grams
            self._fresh_from, self._fresh = max(now, self._fresh_from), 0

    def forget_reading(self) -> None:
        self.reading = None


def _same_load(grams: int, other: int | None) -> bool:
    return other is not None and abs(grams - other) < SMALLEST_LOAD
