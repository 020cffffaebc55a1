"""One running station: it takes any scan, and always answers with a verdict."""

import hashlib
import re
import tempfile
import uuid
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

from sqlalchemy import bindparam, select

from codec import Message, PaneltraceError, Refused, SettingsError, Unavailable, clean
from codec.cards import badge_name, card_action, check_scanner
from codec.decoding import scanned_id
from codec.errors import excerpt
from codec.scans import MAX_SCAN_LENGTH
from codec.weights import parse_grams
from db.operations.cartons import open_carton
from db.operations.print_jobs import verify
from db.queries.by_id import load_of, look_up, unknown
from db.queries.report import shift_counts
from db.records import Container, Load, Module
from db.station.cards import ACTIONS, show, sign_in
from db.station.packing import WEIGH, check_model_can_be_packed, take_module, take_weight
from db.station.verdicts import ScanContext, StationRules, Verdict, Waiting
from db.store import Store
from db.tables import stations
from db.transaction import Transaction

_SERIAL_LIKE = re.compile(r".{10,}[0-9]{4}")
_STATUS = select(stations).where(stations.c.name == bindparam("name")).with_for_update()


class Station:
    """Use it in a `with` block, which claims the station's name.

    On one computer, a second station of that name is refused. From another computer it takes the name over,
    because a crashed station cannot be told from a live one; the first is then refused at its next scan.

    `carton` is the one being filled, or the one just closed. `greeting` is the verdict to show at the start.
    """

    def __init__(self, store: Store, rules: StationRules) -> None:
        from filelock import FileLock

        if rules.register and rules.model is None:
            raise SettingsError(
                "model-needed", "An ID does not name its model.", "Give --model with --register."
            )
        if rules.model:
            check_model_can_be_packed(rules, rules.model)
        self.store = store
        self.rules = rules
        self.carton: Load | None = None
        self.counts: Counter[str] = Counter()
        self.greeting = Verdict("command", "ready", Message("Scan a module."))
        self._waiting: Waiting | None = None
        self._token = uuid.uuid4().hex
        self._shift = self._shift_start()
        key = hashlib.sha256(f"{store.name}\n{store.station}".encode(errors="replace")).hexdigest()[:24]
        self._lock = FileLock(Path(tempfile.gettempdir(), f"paneltrace-station-{key}.lock"), timeout=1)

    def __enter__(self) -> Self:
        try:
            self._lock.acquire()
        except TimeoutError:
            cause = Message(
                "A station named {name} is already running on this computer.", name=self.store.station
            )
            raise Refused(
                "station-taken", cause, Message("Use that one, or give this one another --station.")
            ) from None
        except OSError:
            pass  # Without the lock file, taking the name over still keeps two stations apart.
        try:
            self.greeting = self.store.run(self._claim, write=True)
            self.counts = shift_counts(self.store, self._shift)
        except BaseException:
            self._lock.release()
            raise
        self.carton = self.greeting.carton
        return self

    def __exit__(self, *_: object) -> None:
        mine = (stations.c.name == self.store.station) & (stations.c.token == self._token)
        with suppress(Unavailable):
            self.store.run(
                lambda tx: tx.execute(stations.update().where(mine).values(token=None)), write=True
            )
        self._lock.release()

    def _claim(self, tx: Transaction) -> Verdict:
        name = self.store.station
        before = tx.execute(_STATUS, {"name": name}).first()
        claim = stations.update().where(stations.c.name == name) if before else stations.insert()
        tx.execute(claim.values(name=name, token=self._token, host=self.store.host))
        verdict = self.greeting
        if carton := open_carton(tx, name):
            cause = Message(
                "Carton {carton} is still open, with {count} of {capacity}.",
                carton=carton.id,
                count=len(carton.modules),
                capacity=carton.container.capacity,
            )
            remedy = WEIGH if carton.full and self.rules.weight_check else verdict.cause
            verdict = Verdict("command", "resumed", cause, remedy, carton=carton)
        if before and before.token and before.host != self.store.host:
            note = Message(
                "This name was in use on {host}. That station can no longer pack.", host=before.host
            )
            verdict = replace(verdict, details=(note,))
        return verdict

    def scan(self, text: str) -> Verdict:
        """`text` is one scan as it came, without its terminator."""
        try:
            verdict = self._attempt(text)
        except Unavailable as error:
            cause = Message("The scan was NOT recorded. {cause}", cause=error.cause)
            return Verdict("refused", error.code, cause, error.remedy, carton=self.carton, unrecorded=True)
        self._waiting = verdict.waiting
        if (shift := self._shift_start()) != self._shift:
            self._shift, self.counts = shift, Counter()
        self.counts.update(
            [verdict.result, *["closed"] * verdict.closed, *["unpacked"] * (verdict.code == "undone")]
        )
        return verdict

    def _attempt(self, text: str) -> Verdict:
        try:
            verdict, self.carton = self._without_store(text) or self.store.run(
                lambda tx: self._in_store(tx, text), write=True
            )
        except (Refused, SettingsError) as error:
            refusal = error
            verdict, self.carton = self.store.run(lambda tx: self._log(tx, text, refusal), write=True)
        return verdict

    def _without_store(self, text: str) -> tuple[Verdict, Load | None] | None:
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
            verdict = Verdict("command", "scanner-test", cause, details=tuple(findings))
        else:
            return None
        return replace(verdict, carton=self.carton), self.carton

    def _in_store(self, tx: Transaction, text: str) -> tuple[Verdict, Load | None]:
        status = tx.execute(_STATUS, {"name": self.store.station}).first()
        if status is None or status.token != self._token:
            cause = Message("Another station has taken the name {name}.", name=self.store.station)
            raise Refused("station-taken", cause, Message("Start this one again, with a name of its own."))
        id = scanned_id(text)
        context = ScanContext(
            tx, self.rules, open_carton(tx, self.store.station), status.carton, self._waiting
        )
        if action := card_action(id):
            verdict = ACTIONS[action](context)
        elif self.rules.weight_check and (grams := parse_grams(text)) is not None:
            verdict = take_weight(context, grams)
        elif isinstance(found := look_up(tx, id, lock=True), Container):
            verdict = show(context, found)
        elif context.awaits("name") and not _SERIAL_LIKE.fullmatch(id):
            verdict = sign_in(self.store, text)
        elif not context.awaits("lookup"):
            verdict = take_module(context, text, id, found)
        elif found:
            verdict = show(context, found)
        else:
            raise unknown(tx, text)
        changed = verdict.result == "packed" or verdict.code in ("closed", "undone")
        return verdict, verdict.carton if changed else self._carton_to_show(context.carton)

    def _log(self, tx: Transaction, text: str, error: PaneltraceError) -> tuple[Verdict, Load | None]:
        found = look_up(tx, clean(text)) if len(text) <= MAX_SCAN_LENGTH else None
        module = found if isinstance(found, Module) else None
        if module:
            verify(tx, module.serial)
        kept = excerpt(text, 100) if len(text) <= MAX_SCAN_LENGTH else None
        tx.record("refused", [module.serial] if module else (), code=error.code, scan=kept)
        own = open_carton(tx, self.store.station)
        carton = (
            load_of(tx, module.carton) if module and module.carton and error.code == "already-packed" else own
        )
        # A wrong weight is weighed again, without confirming the close a second time.
        waiting = self._waiting if error.code == "wrong-weight" else None
        verdict = Verdict("refused", error.code, error.cause, error.remedy, module, carton, waiting=waiting)
        return verdict, self._carton_to_show(own)

    def _carton_to_show(self, open_now: Load | None) -> Load | None:
        return open_now or (self.carton if self.carton and self.carton.container.state == "closed" else None)

    def _shift_start(self) -> datetime:
        now = self.store.clock().astimezone(self.store.timezone)
        days = (now.date(), now.date() - timedelta(days=1))
        starts = (datetime.combine(day, start, now.tzinfo) for day in days for start in self.rules.shifts)
        return max(start for start in starts if start <= now)
