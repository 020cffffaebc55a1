"""Start-up of `decode`, the library's rate, and memory on a long file."""

import sys
import tomllib
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from stdnum import imei

import codec
from benchmarks.measuring import PANELTRACE, Figure, compared, medians, peak_megabytes, process, timed

COUNT = 50_000
EXAMPLES = Path(__file__).parents[1] / "examples"


def run(folder: Path) -> Iterator[Figure]:
    decode = (PANELTRACE, "decode", "CMR05A216CTN1NP217S0042")
    typer, as_json, person = medians(
        31,
        lambda: process(sys.executable, "-c", "import typer"),
        lambda: process(*decode, "--json"),
        lambda: process(*decode),
    )
    yield compared("`decode ID --json`, whole process", as_json, "`import typer`", typer, 1.5)
    yield compared("`decode ID`, for a person", person, "`import typer`", typer, 2)

    model, today = codec.builtin_catalog().model("M270H5-LA2"), date(2026, 12, 21)
    facts = [
        codec.Facts("C1", 1, None, today - timedelta(n), None, "1", "6", "C", "TN", 1, "NP")
        for n in range(2000)
    ]
    ids = [codec.encode(model, facts[n % 2000], n % 9973) for n in range(COUNT)]
    numbers = [(body := f"35417803{n:06}") + imei.luhn.calc_check_digit(body) for n in range(COUNT)]
    theirs, cmi, customer = medians(
        5,
        lambda: timed(lambda: [imei.split(imei.validate(number)) for number in numbers]),
        lambda: timed(lambda: [codec.decode(one.serial, as_of=today) for one in ids]),
        lambda: timed(lambda: [codec.decode(one.customer_serial, as_of=today) for one in ids]),
    )
    for name, ours in (("CMI", cmi), ("customer", customer)):
        yield compared(
            f"`codec.decode`, a {name} ID", ours / COUNT, "stdnum's IMEI validate + split", theirs / COUNT, 1
        )

    yield from _site_formats([one.serial for one in ids], today)

    peaks = []
    for repeats in (1, 20):
        (folder / "ids.txt").write_text("".join(f"{one.serial}\n" for one in ids) * repeats, encoding="ascii")
        peaks.append(peak_megabytes("decode", "--file", folder / "ids.txt", "--json"))
    yield compared("`decode --file`, memory at 1,000,000 lines", peaks[1], "at 50,000", peaks[0], 1.1, "MB")


def _site_formats(serials: list[str], today: date) -> Iterator[Figure]:
    plain = catalog = codec.builtin_catalog()
    for name in ("dell-ppid", "hp", "lg-display"):
        formats = tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))["formats"]
        catalog = catalog.extended({"formats": formats})

    def ids_of(name: str, **fields: str) -> list[str]:
        series = [catalog.format(name).series(fields, today - timedelta(n)) for n in range(2000)]
        return [series[n % 2000].spell(n % 9973) for n in range(COUNT)]

    def seconds_each(ids: list[str], known: codec.Catalog) -> float:
        return timed(lambda: [codec.decode(id, as_of=today, catalog=known) for id in ids]) / COUNT

    ppids = ids_of("dell-ppid", country="CN", part="0ABC12", maker="XY123", revision="A00")
    hp_ids = ids_of("hp", country="CN", site="C")
    cmi, cmi_among_formats, dell, hp = medians(
        7,
        lambda: seconds_each(serials, plain),
        lambda: seconds_each(serials, catalog),
        lambda: seconds_each(ppids, catalog),
        lambda: seconds_each(hp_ids, catalog),
    )
    # At least 0.7 times the speed is at most 1.42 times the time.
    yield compared("`codec.decode`, a Dell PPID", dell, "a CMI ID", cmi, 1.42)
    yield compared("`codec.decode`, an HP serial", hp, "a CMI ID", cmi, 1.42)
    yield compared(
        "`codec.decode`, a CMI ID at a site with 3 formats", cmi_among_formats, "with none", cmi, 1.1
    )

    with_format = (PANELTRACE, "--config", EXAMPLES / "dell-ppid.toml", "decode", ppids[0], "--json")
    without, site = medians(
        31, lambda: process(PANELTRACE, "decode", serials[0], "--json"), lambda: process(*with_format)
    )
    yield compared("`decode PPID --json`, whole process", site, "a CMI ID, with no site file", without, 1.1)
