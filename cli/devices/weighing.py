"""Which of a scale's many readings is the weight of the carton that waits. Every time is a `time.monotonic()`."""

from typing import NamedTuple

from cli.devices.last_carton import NEW_LOAD_AFTER, SMALLEST_LOAD, CartonLoad, LastCarton, same_load
from cli.devices.scale_formats import Reading, Status

# Seconds for which the weight must stay the same, if equal frames are the only sign that it is stable.
STEADY_FOR = 0.5
# Seconds that the operator has to put the last module into a carton that stands on the scale already.
TIME_FOR_LAST_MODULE = 2


class Weight(NamedTuple):
    """`request` tells whether the station still waits for this weight when its turn comes."""

    grams: int
    request: int


class Weighing:
    """Gives one weight for each load on the scale. `equal_frames` in a row make a weight stable."""

    def __init__(self, equal_frames: int, *, polled: bool = False) -> None:
        self.equal_frames = equal_frames
        self.last_carton = LastCarton(equal_frames, polled=polled)
        self.carton: str | None = None
        self.reading: Reading | None = None
        self._request = 0
        self._fresh_from = self._weight_seen = self._equal_since = float("-inf")
        self._equal = self._fresh = 0
        self._grams_at_start: int | None = None
        # The weight that was given for the waiting carton, for as long as the load stays the same.
        self._weighed: int | None = None

    def wait_for(self, carton: str | None, now: float, delay: float = 0) -> None:
        """Say which carton waits for its weight, if any. Frames of the next `delay` seconds do not count."""
        if carton == self.carton and not delay and self._fresh_from <= now:
            return
        grams = self.reading.grams if self.reading and now - self._weight_seen < NEW_LOAD_AFTER else None
        if carton != self.carton:
            # A load whose weight was typed must not be taken for the next carton either.
            last, left = self.last_carton, self._weighed or grams or 0
            if self.carton and left >= SMALLEST_LOAD and (self._weighed or not last.load):
                last.load = CartonLoad(carton=self.carton, grams=left)
            if last.load and last.load.carton == carton:
                last.load = None
            self._weighed = None
        self.carton, self._grams_at_start = carton, grams
        self._request += 1
        self._fresh_from, self._fresh = now + delay, 0

    def see(self, reading: Reading, at: float) -> None:
        """Take a reading whose frame began at the time `at`."""
        self.last_carton.see(reading, at)
        if reading.grams is not None:
            paused = at - self._weight_seen >= NEW_LOAD_AFTER
            if self._weighed and (paused or not same_load(reading.grams, self._weighed)):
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
        last = self.last_carton
        return bool(self.carton and self.reading and last.load and not last.may_be_key_press)

    def take_weight(self, now: float) -> Weight | None:
        """Return the waiting carton's weight, if it is known now and was not returned before."""
        grams = self.reading.grams if self.reading else None
        if not self.carton or self._weighed or grams is None or grams < SMALLEST_LOAD:
            return None
        if self._fresh < self.equal_frames or not self.is_stable(now) or self.last_carton.is_on_scale(now):
            return None
        if same_load(grams, self._grams_at_start) and now - self._fresh_from < TIME_FOR_LAST_MODULE:
            return None
        self._weighed, self.last_carton.load = grams, None
        return Weight(grams=grams, request=self._request)

    def is_wanted(self, weight: Weight) -> bool:
        return weight.request == self._request

    def give_back(self, weight: Weight, now: float) -> None:
        """Say that a weight was not used, so that the same load is weighed again after a short time."""
        if self._weighed:
            self._weighed, self._grams_at_start = None, weight.grams
            self._fresh_from, self._fresh = max(now, self._fresh_from), 0

    def forget_reading(self) -> None:
        self.reading = None
        self.last_carton.fell_silent()
