"""One running station: it takes any scan, and always answers with a verdict."""

import hashlib
import os
import re
import tempfile
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from sqlalchemy import bindparam, insert, select, update
from sqlmodel import col

from codec import CodecError, ErrorCode, Message, PaneltraceError, Refused, SettingsError, Unavailable, clean
from codec.cards import badge_name, card_action, check_scanner
from codec.decoding import scanned_id
from codec.errors import excerpt
from codec.scans import MAX_SCAN_LENGTH
from codec.weights import parse_grams
from db.computer_memory import EventMark
from db.guards.rollback import compare_with_memory
from db.operations.cartons import ask_ahead_for_open_carton, open_carton
from db.operations.gate import add_site_requirements, ask_ahead_for_gate
from db.operations.print_jobs import note_module_scan
from db.queries.by_id import ask_ahead_for_module, load_of, look_up_text, unknown
from db.queries.columns import AnyRow
from db.queries.report import shift_at, shift_counts
from db.queries.work_orders import work_order
from db.records import Container, Load, Module
from db.states import EventKind, State
from db.station.cards import ACTIONS, show, sign_in
from db.station.packing import WEIGH, check_model_can_be_packed, take_module, take_weight
from db.station.store_faults import ScanInDoubt, not_known, not_recorded, with_news_of
from db.station.verdicts import Purpose, Result, ScanContext, StationRules, Verdict, VerdictCode, Waiting
from db.station.work_orders import limited_to, require_order_fits, take_order_scan
from db.store import Store
from db.tables import EventRow, StationRow
from db.transaction import UNSTORABLE, CommitUnknown, Transaction

_Handler = Callable[[ScanContext], Verdict]
# Seconds for asking what became of the last scan. The rest of the time limit is for the new one.
_ASKING_AGAIN = 2
_SERIAL_LIKE = re.compile(r".{10,}[0-9]{4}")
_SEEN_EVENT = select(col(EventRow.at)).where(col(EventRow.id) == bindparam("seen")).scalar_subquery()
_STATUS = (
    select(col(StationRow.token), col(StationRow.host), col(StationRow.carton), _SEEN_EVENT.label("seen_at"))
    .where(col(StationRow.name) == bindparam("name"))
    .with_for_update()
)


class _StoreWentBack(Refused):
    """The store no longer has an event that this station has seen."""


def _refusal(error: PaneltraceError) -> Verdict:
    return Verdict(Result.REFUSED, error.code, error.cause, error.remedy)


class Station:
    """A packing station, which turns each scan into a verdict. Use it in a `with` block, which
    claims the station's name.

    On one computer, a second station of that name is refused. From another computer it takes the name over,
    because a crashed station cannot be told from a live one; the first is then refused at its next scan.

    `carton` is the one being filled, or the one just closed. `greeting` is the verdict to show at the start.
    `last_closed` is the carton that this station closed last before the start.
    """

    def __init__(self, store: Store, rules: StationRules) -> None:
        from filelock import FileLock

        if rules.register and rules.model is None:
            raise SettingsError(
                ErrorCode.MODEL_NEEDED, "An ID does not name its model.", "Give --model with --register."
            )
        if rules.model:
            check_model_can_be_packed(rules, rules.model)
        self.store = store
        self.rules = rules
        self.carton: Load | None = None
        self.last_closed: Container | None = None
        self.counts: Counter[str] = Counter()
        self.greeting = Verdict(Result.COMMAND, VerdictCode.READY, Message("Scan a module."))
        self._waiting: Waiting | None = None
        self._doubt: ScanInDoubt | None = None
        # The newest event that this station knows. If the store loses it, scans have been lost.
        self._seen: EventMark | None = None
        self._token = uuid.uuid4().hex
        self._shift = shift_at(store.clock(), rules.shifts, store.timezone)
        key = hashlib.sha256(
            f"{os.path.normcase(store.name)}\n{store.station}".encode(errors="replace")
        ).hexdigest()[:24]
        self._lock = FileLock(Path(tempfile.gettempdir(), f"paneltrace-station-{key}.lock"), timeout=1)

    def __enter__(self) -> Self:
        try:
            self._lock.acquire()
        except TimeoutError:
            cause = Message(
                "A station named {name} is already running on this computer.", name=self.store.station
            )
            raise Refused(
                ErrorCode.STATION_TAKEN, cause, Message("Use that one, or give this one another --station.")
            ) from None
        except OSError:
            pass  # Without the lock file, taking the name over still keeps two stations apart.
        try:
            order = None
            if self.rules.work_order is not None:
                order = work_order(self.store, self.rules.work_order)
                require_order_fits(order, self.rules.model)
                self.rules = replace(self.rules, work_order=order.id)
            self.greeting = self.store.run(self._claim, write=True)
            if order:
                self.greeting = replace(self.greeting, details=(limited_to(order), *self.greeting.details))
            self.counts = shift_counts(self.store, self._shift[0])
        except BaseException:
            self._lock.release()
            raise
        self.carton = self.greeting.carton
        return self

    def __exit__(self, *_: object) -> None:
        mine = (col(StationRow.name) == self.store.station) & (col(StationRow.token) == self._token)
        with suppress(Unavailable), self.store.time_limit():
            self.store.run(
                lambda tx: tx.execute(update(StationRow).where(mine).values(token=None)), write=True
            )
        self._lock.release()

    def _claim(self, tx: Transaction) -> Verdict:
        name = self.store.station
        before = tx.execute(_STATUS, {"name": name, "seen": 0}).first()
        claim = update(StationRow).where(col(StationRow.name) == name) if before else insert(StationRow)
        tx.execute(claim.values(name=name, token=self._token, host=self.store.host))
        self._seen = compare_with_memory(tx).newest
        if not tx.clock_problem:
            add_site_requirements(tx)
        if before and before.carton and self.rules.weight_check:
            self.last_closed = load_of(tx, before.carton).container
        verdict = self.greeting
        if carton := open_carton(tx, name):
            cause = Message(
                "Carton {carton} is still open, with {count} of {capacity}.",
                carton=carton.id,
                count=len(carton.modules),
                capacity=carton.container.capacity,
            )
            remedy = WEIGH if carton.full and self.rules.weight_check else verdict.cause
            verdict = Verdict(Result.COMMAND, VerdictCode.RESUMED, cause, remedy, carton=carton)
        if before and before.token and before.host != self.store.host:
            note = Message(
                "This name was in use on {host}. That station can no longer pack.", host=before.host
            )
            verdict = replace(verdict, details=(note,))
        if problem := tx.clock_problem:
            return replace(_refusal(problem), carton=carton)
        return verdict

    def scan(self, text: str) -> Verdict:
        """Handle one scan, as it came and without its terminator, and return the verdict.

        It never raises. On a server it returns within the store's `wait` and two seconds, whatever the link does.
        """
        if verdict := self._without_store(text):
            return self._accept(verdict, self.carton)
        return self._answer(text, partial(self._handle_scan, text=text))

    def weigh(self, grams: int) -> Verdict:
        """Take a weight that was read from a scale, and return the verdict. It never raises."""
        return self._answer(f"{grams} g", partial(take_weight, grams=grams, from_scale=True), is_weight=True)

    @property
    def waits_for_weight(self) -> bool:
        """Whether the open carton closes as soon as it has the right weight."""
        carton = self.carton
        if not self.rules.weight_check or carton is None or carton.container.state != State.OPEN:
            return False
        return carton.full or (self._waiting is not None and self._waiting.purpose == Purpose.WEIGHT)

    def _answer(self, text: str, handle: _Handler, *, is_weight: bool = False) -> Verdict:
        with self.store.time_limit():
            doubt = self._doubt
            if doubt is None or not doubt.commit.can_find_out:
                return self._attempt(text, handle, is_weight)
            committed = doubt.commit.find_out(_ASKING_AGAIN)
            if committed is None:
                # No other scan may go first: the one in doubt may have closed the carton.
                return self._failed(text, is_weight, self.store.backend.no_answer())
            self._doubt = None
            earlier = self._accept(*doubt.commit.result) if committed else None
            if doubt.is_repeated_by(text, is_weight):
                return earlier or self._attempt(text, handle, is_weight)
            return with_news_of(doubt, earlier, self._attempt(text, handle, is_weight))

    def _attempt(self, text: str, handle: _Handler, is_weight: bool) -> Verdict:
        try:
            verdict, carton = self._record(text, handle)
        except CommitUnknown as unknown_commit:
            self._doubt = ScanInDoubt(text=text, is_weight=is_weight, commit=unknown_commit)
            return not_known(self.carton)
        except Unavailable as error:
            return self._failed(text, is_weight, error)
        self._doubt = None
        return self._accept(verdict, carton)

    def _failed(self, text: str, is_weight: bool, error: Unavailable) -> Verdict:
        may_be_recorded = self._doubt and self._doubt.is_repeated_by(text, is_weight)
        return not_known(self.carton) if may_be_recorded else not_recorded(error, self.carton)

    def _accept(self, verdict: Verdict, carton: Load | None) -> Verdict:
        self.carton = carton
        self._waiting = verdict.waiting
        if verdict.code == VerdictCode.WORK_ORDER:
            self.rules = replace(self.rules, work_order=verdict.work_order)
        (start, end), now = self._shift, self.store.clock()
        if not start <= now < end:
            self._shift, self.counts = shift_at(now, self.rules.shifts, self.store.timezone), Counter()
        self.counts[verdict.result] += 1
        if verdict.closed:
            self.counts[EventKind.CLOSED] += 1
        if verdict.code == VerdictCode.UNDONE:
            self.counts[EventKind.UNPACKED] += 1
        if verdict.reopened:
            self.counts[EventKind.REOPENED] += 1
        return verdict

    def _record(self, text: str, handle: _Handler) -> tuple[Verdict, Load | None]:
        try:
            return self.store.run(lambda tx: self._in_store(tx, text, handle), write=True)
        except (Refused, SettingsError) as error:
            # These are not logged: the event would have a wrong time, or be in the wrong store.
            if error.code == ErrorCode.CLOCK or isinstance(error, _StoreWentBack):
                return _refusal(error), self.carton
            refusal = error
        try:
            return self.store.run(lambda tx: self._log(tx, text, refusal), write=True)
        except CommitUnknown as unknown_commit:
            # The scan is refused, whether or not that was logged.
            verdict, carton = unknown_commit.result
            return verdict, carton

    def _without_store(self, text: str) -> Verdict | None:
        if len(text) > MAX_SCAN_LENGTH:
            return None
        if name := badge_name(clean(text)):
            verdict = sign_in(self.store, name)
        elif (findings := check_scanner(text)) is not None:
            cause = (
                Message("The scanner test found:")
                if findings
                else Message("The scanner is set up correctly.")
            )
            verdict = Verdict(Result.COMMAND, VerdictCode.SCANNER_TEST, cause, details=tuple(findings))
        else:
            return None
        return replace(verdict, carton=self.carton)

    def _ask_ahead(self, tx: Transaction, text: str) -> None:
        """Ask in one round trip for all that an ordinary scan reads, with the locks in their usual order."""
        tx.ask_ahead(_STATUS, name=self.store.station, seen=self._seen.id if self._seen else 0)
        ask_ahead_for_open_carton(tx, self.carton)
        if UNSTORABLE.search(text):
            return
        with suppress(CodecError):
            id = scanned_id(text)
            ask_ahead_for_module(tx, text, id)
            ask_ahead_for_gate(tx, id)

    def _in_store(self, tx: Transaction, text: str, handle: _Handler) -> tuple[Verdict, Load | None]:
        if self.store.backend.has_round_trips:
            self._ask_ahead(tx, text)
        status = self._require_same_store(tx)
        tx.require_right_clock()
        if status is None or status.token != self._token:
            cause = Message("Another station has taken the name {name}.", name=self.store.station)
            raise Refused(
                ErrorCode.STATION_TAKEN, cause, Message("Start this one again, with a name of its own.")
            )
        carton = open_carton(tx, self.store.station)
        verdict = handle(
            ScanContext(
                tx=tx, rules=self.rules, carton=carton, last_closed=status.carton, waiting=self._waiting
            )
        )
        changed = verdict.result == Result.PACKED or verdict.code in (VerdictCode.CLOSED, VerdictCode.UNDONE)
        return verdict, verdict.carton if changed else self._carton_to_show(carton)

    def _require_same_store(self, tx: Transaction) -> AnyRow | None:
        """Return the station's row, locked. Raises `Refused` if the store has lost events since the last scan."""
        seen = self._seen
        status = next(iter(tx.rows(_STATUS, name=self.store.station, seen=seen.id if seen else 0)), None)
        if seen and (status is None or status.seen_at != seen.at):
            cause = Message("The store has gone back to an earlier state, and has lost the last scans.")
            remedy = Message(
                "Call the line engineer. Then start the station again, and count the open carton."
            )
            raise _StoreWentBack(ErrorCode.RESTORED, cause, remedy)

        def advance() -> None:
            self._seen = tx.last_event or seen

        tx.after_commit(advance)
        return status

    def _handle_scan(self, context: ScanContext, text: str) -> Verdict:
        id = scanned_id(text)
        if action := card_action(id):
            return ACTIONS[action](context)
        if self.rules.weight_check and (grams := parse_grams(text)) is not None:
            return take_weight(context, grams)
        found = look_up_text(context.tx, text, lock=True)
        if isinstance(found, Container):
            return show(context, found)
        if context.awaits(Purpose.NAME) and not _SERIAL_LIKE.fullmatch(id):
            return sign_in(self.store, text)
        if found is None and (verdict := take_order_scan(context, id)):
            return verdict
        if not context.awaits(Purpose.LOOKUP):
            return take_module(context, text, id, found)
        if found is None:
            raise unknown(context.tx, text)
        return show(context, found)

    def _log(self, tx: Transaction, text: str, error: PaneltraceError) -> tuple[Verdict, Load | None]:
        found = None
        with suppress(CodecError):
            found = look_up_text(tx, text)
        module = found if isinstance(found, Module) else None
        if module:
            note_module_scan(tx, module.serial)
        kept = excerpt(text, 100) if len(text) <= MAX_SCAN_LENGTH else None
        if not tx.clock_problem:
            tx.send_event(EventKind.REFUSED, [module.serial] if module else (), code=error.code, scan=kept)
        own = open_carton(tx, self.store.station)
        carton = (
            load_of(tx, module.carton)
            if module and module.carton and error.code == ErrorCode.ALREADY_PACKED
            else own
        )
        # A wrong weight is weighed again, without confirming the close a second time.
        waiting = self._waiting if error.code == ErrorCode.WRONG_WEIGHT else None
        verdict = Verdict(
            Result.REFUSED, error.code, error.cause, error.remedy, module, carton, waiting=waiting
        )
        return verdict, self._carton_to_show(own)

    def _carton_to_show(self, open_now: Load | None) -> Load | None:
        return open_now or (
            self.carton if self.carton and self.carton.container.state == State.CLOSED else None
        )
