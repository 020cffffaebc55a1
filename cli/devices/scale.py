"""A scale on a serial port. It is read all the time, so that no old frame waits in a buffer."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from cli.devices.last_carton import SMALLEST_LOAD, CartonLoad
from cli.devices.ports import PortReader, PortSettings
from cli.devices.scale_formats import FrameReader, FrameSettings, Status
from cli.devices.weighing import Weighing, Weight
from codec import ErrorCode, Message, Unavailable

# Seconds without a readable frame, after which the scale counts as silent or garbled.
SILENT_AFTER = 3
# Seconds until a scale that must be asked is asked again: after an answer, and after none.
_ASK_AFTER_ANSWER = 0.2
_ASK_AFTER_SILENCE = 2
# Fewer unreadable bytes than this are a line end or stray noise, and not a wrong setting.
_GARBLED_BYTES = 4


class ScaleSettings(NamedTuple):
    """`equal_frames` in a row make a weight stable. `request` is sent to a scale that must be asked."""

    port: PortSettings
    frames: FrameSettings
    equal_frames: int = 1
    request: bytes = b""


class Scale(PortReader):
    """`on_weight` is called from the port's thread, with the weight of the carton given to `wait_for`.

    `problem` says why the scale gives no weight although its port is open.
    """

    def __init__(self, settings: ScaleSettings) -> None:
        super().__init__(settings.port)
        self.settings = settings
        self.on_weight: Callable[[Weight], object] = lambda _: None
        self.problem: Unavailable | None = None
        self._weighing = Weighing(settings.equal_frames, polled=bool(settings.request))
        self._lock = threading.Lock()
        self._frames = FrameReader(settings.frames)
        self._last_frame = self._next_request = 0.0
        self._unread_bytes = 0

    @property
    def has_reading(self) -> bool:
        return self._weighing.reading is not None

    @property
    def grams(self) -> int | None:
        reading = self._weighing.reading
        return reading.grams if reading else None

    def remember(self, carton: str, grams: int) -> None:
        """Name the last carton that was closed before the station started. It may still be on the scale."""
        with self._lock:
            last = self._weighing.last_carton
            last.load = last.closed = CartonLoad(carton=carton, grams=grams)

    def note_closed(self, carton: str, grams: int) -> None:
        with self._lock:
            self._weighing.last_carton.note_closed(CartonLoad(carton=carton, grams=grams))

    def note_filling(self, filling: bool) -> None:
        """Say whether the station has an open carton with a module in it."""
        with self._lock:
            self._weighing.last_carton.next_begun = filling

    def wait_for(self, carton: str | None, delay: float = 0) -> None:
        """Say which carton waits for its weight, if any. Frames of the next `delay` seconds do not count."""
        with self._lock:
            self._weighing.wait_for(carton, time.monotonic(), delay)

    def is_wanted(self, weight: Weight) -> bool:
        """Return whether the wait that `weight` answers is still going on."""
        with self._lock:
            return self._weighing.is_wanted(weight)

    def give_back(self, weight: Weight) -> None:
        """Say that a weight was not used, so that the same load is weighed again."""
        with self._lock:
            self._weighing.give_back(weight, time.monotonic())

    def _connected(self) -> None:
        self._frames = FrameReader(self.settings.frames)
        self._last_frame, self._unread_bytes = time.monotonic(), 0
        with self._lock:
            self._weighing.forget_reading()
            self._weighing.last_carton.port_opened()
        self._set_state(Message("no reading"))

    def _received(self, data: bytes) -> bytes:
        now = time.monotonic()
        self._unread_bytes += len(data)
        with self._lock:
            for reading, started in self._frames.feed(data, now):
                self._weighing.see(reading, started)
                self._last_frame, self._unread_bytes = now, 0
                self._next_request = now + _ASK_AFTER_ANSWER
            if now - self._last_frame >= SILENT_AFTER:
                self._weighing.forget_reading()
            weight = self._weighing.take_weight(now)
            self.problem = self._find_problem(now)
            text, fault = self._describe(now)
        self._set_state(text, fault=fault)
        if weight:
            self.on_weight(weight)
        if now < self._next_request:
            return b""
        self._next_request = now + _ASK_AFTER_SILENCE
        return self.settings.request

    def _find_problem(self, now: float) -> Unavailable | None:
        reading = self._weighing.reading
        status = reading.status if reading else None
        if now - self._last_frame >= SILENT_AFTER and self._unread_bytes >= _GARBLED_BYTES:
            cause = Message("Its data cannot be read as {format}.", format=self.settings.frames.format)
            remedy = Message("Check format, baud, data_bits and parity in the site file.")
        elif now - self._last_frame >= SILENT_AFTER:
            cause = Message("No weight comes from {port}.", port=self.port.name)
            remedy = Message("Check that the scale is on, and check its cable.")
        elif status == Status.OUT_OF_RANGE:
            cause = Message("The load is outside its range.")
            remedy = Message("Empty the scale, and set it to zero.")
        elif status == Status.NOT_A_WEIGHT:
            cause, remedy = Message("It sends a count or a tare."), Message("Set the scale to weigh in kg.")
        elif reading and status == Status.UNKNOWN_UNIT:
            cause = Message("The unit '{unit}' is not accepted.", unit=reading.unit)
            remedy = Message("Set the scale to weigh in kg.")
        elif self._weighing.holds_last_carton:
            cause = Message("The last carton is still on it.")
            remedy = Message("Take it off, then put this carton on.")
        else:
            return None
        return Unavailable(ErrorCode.SCALE, cause, remedy)

    def _describe(self, now: float) -> tuple[Message, bool]:
        """Return the text to show, and whether it is a fault. It is one only while a carton waits."""
        reading, problem, waiting = self._weighing.reading, self.problem, self._weighing.carton is not None
        if problem and waiting:
            text = Message(
                "{cause} {remedy} You can also type the weight.", cause=problem.cause, remedy=problem.remedy
            )
            return text, True
        if reading is None:
            return Message("no reading"), False
        if problem:
            return Message("{cause} {remedy}", cause=problem.cause, remedy=problem.remedy), False
        if reading.grams is None:
            return Message("not stable"), False
        kg = f"{reading.grams / 1000:.2f}"
        if not self._weighing.is_stable(now):
            return Message("{kg} kg, not stable", kg=kg), False
        if waiting and reading.grams < SMALLEST_LOAD:
            return Message("{kg} kg. Put the carton on the scale.", kg=kg), False
        return Message("{kg} kg, stable", kg=kg), False
