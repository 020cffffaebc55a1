"""A random packing list, saved in a random shape, is stored exactly as it is meant, or not at all."""

import random
from collections import Counter
from datetime import date
from functools import partial
from pathlib import Path

import codec
import db
from cli.services.imports import import_file
from cli.services.workspace import Workspace
from tests.cli.files.saving import FORMATS, WITH_MERGES, WORKBOOKS, Page
from tests.plant import CATALOG

MODEL = CATALOG.model("M270H5-LA2")
FACTS = codec.Facts(
    line=1,
    customer_revision="1",
    source_ic="6",
    gate_ic="C",
    cell_location="TN",
    cell_line=1,
    module_location="TN",
)
# For each language: its legacy encoding, and its words.
LANGUAGES = [
    ("big5", "箱號", "序號", "客戶序號", "生產日期", "同上", "合計", "裝箱單", "數量"),
    ("gbk", "箱号", "序列号", "客户序号", "生产日期", "〃", "小计", "装箱单", "数量"),
    ("cp1252", "Carton No.", "S/N", "Customer S/N", "Mfg Date", '"', "Total", "Packing List", "Qty"),
    (
        "big5",
        "外箱號 CTN No.",
        "序號\nSerial No.",
        "客戶序號 Cust SN",
        "生產日期 Date",
        "ditto",
        "總計 Total",
        "出貨單",
        "Q'ty",
    ),
]
SHAPES = ["each row", "ditto", "first row", "merged", "headings", "sheets", "across", "side by side"]


class PackingList:
    """`cartons` has the IDs of each carton's modules by its name. Loose modules are under the empty name."""

    def __init__(self, case):
        self.random = pick = random.Random(case)
        self.encoding, self.carton, self.serial, self.customer, self.made, *words = pick.choice(LANGUAGES)
        self.ditto, self.total, self.title, self.quantity = words
        self.shape = SHAPES[case % len(SHAPES)]
        self.format = pick.choice(list({"merged": WITH_MERGES, "sheets": WORKBOOKS}.get(self.shape, FORMATS)))
        self.day = date(2011, pick.randint(1, 12), pick.randint(1, 28))
        self.has_customer_ids = pick.random() < 0.5
        series = codec.series(
            MODEL, codec.Facts(revision="C1", date=self.day, internal=f"{case:05}").over(FACTS)
        )
        numbers = iter(range(case * 40, case * 40 + 40))
        names = pick.choice(
            [["A{}01", "A{}02", "A{}03"], ["{}1-11", "{}11-1", "{}-111"], ["BOX {}-1", "BOX {}-2"]]
        )
        names = [name.format(1000 + case) for name in names]
        if self.shape in SHAPES[:4] and pick.random() < 0.4:
            names.append("")
        self.cartons = {
            name: [series.spell(next(numbers)) for _ in range(pick.randint(1, 7))] for name in names
        }

    def expected(self):
        return {
            ids.serial: (ids.customer_serial if self.has_customer_ids else None, self.day, name)
            for name, modules in self.cartons.items()
            for ids in modules
        }

    def id_headers(self):
        return [self.serial, self.customer][: 1 + self.has_customer_ids]

    def ids(self, module):
        return [module.serial, module.customer_serial][: 1 + self.has_customer_ids]

    def date_cell(self):
        day = self.day
        return self.random.choice([day, f"{day:%Y%m%d}", f"{day.year - 1911}/{day:%m/%d}", f"{day:%d.%m.%Y}"])

    def top(self):
        rows = [[self.title, "", "Page 1"], ["PO No.", "PO202107280001"], ["Date:", "2026-12-01"], []]
        return [row for row in rows if self.random.random() < 0.4]

    def with_a_carton_column(self):
        header = [self.carton, *self.id_headers(), self.made]
        order = self.random.sample(range(len(header)), len(header))
        top, has_totals, repeats = self.top(), self.random.random() < 0.3, self.random.random() < 0.3
        page = Page([])
        for number, (name, modules) in enumerate(self.cartons.items()):
            if number == 0 or repeats:
                page.rows += [*top, [header[at] for at in order]]
            first = len(page.rows)
            later = {"each row": name, "ditto": name and self.ditto}.get(self.shape, "")
            for index, module in enumerate(modules):
                day = "" if index and self.shape == "merged" else self.date_cell()
                cells = [later if index else name, *self.ids(module), day]
                page.rows.append([cells[at] for at in order])
            if self.shape == "merged" and len(modules) > 1:
                columns = (order.index(0), order.index(len(header) - 1))
                page.merges += [(first, column, len(page.rows) - 1, column) for column in columns]
            if has_totals:
                page.rows.append([self.total, len(modules)])
        return [page]

    def with_headings(self):
        pages = []
        for number, (name, modules) in enumerate(self.cartons.items()):
            heading = self.random.choice([[f"{self.carton}:", name], [f"{self.carton}: {name}"]])
            rows = [heading, [f"{self.made}:", self.date_cell()], ["No.", *self.id_headers()]]
            rows += [[index, *self.ids(module)] for index, module in enumerate(modules, 1)]
            pages.append(Page([*self.top(), *rows, [self.total, len(modules)], []], f"Sheet{number}"))
        return pages if self.shape == "sheets" else [Page([row for page in pages for row in page.rows])]

    def across(self):
        header = [self.carton, self.made, *(f"{name}{n}" for n in range(1, 8) for name in self.id_headers())]
        rows = [
            [name, self.date_cell(), *(id for module in modules for id in self.ids(module))]
            for name, modules in self.cartons.items()
        ]
        return [Page([*self.top(), header, *rows])]

    def side_by_side(self):
        header = [self.carton, *self.id_headers(), self.made, ""]
        rows = [header * len(self.cartons)]
        for index in range(max(map(len, self.cartons.values()))):
            rows.append([])
            for name, modules in self.cartons.items():
                has_module = index < len(modules)
                rows[-1] += (
                    [name, *self.ids(modules[index]), self.date_cell(), ""]
                    if has_module
                    else [""] * len(header)
                )
        return [Page([*self.top(), *rows])]

    def save(self, file):
        shapes = {"across": self.across, "side by side": self.side_by_side}
        shapes |= dict.fromkeys(("headings", "sheets"), self.with_headings)
        pages, save = shapes.get(self.shape, self.with_a_carton_column)(), FORMATS[self.format]
        if self.format in WORKBOOKS and self.random.random() < 0.5:
            summary = [
                [self.carton, self.quantity],
                *([name, len(ids)] for name, ids in self.cartons.items()),
            ]
            old = Page([[self.serial], ["00C100017V10001"]], "Old", hidden=True)
            pages = [Page(summary, "Summary"), old, *pages]
        if self.format in ("csv", "html", "xml"):
            save = partial(save, encoding=self.random.choice([self.encoding, "utf-8", "utf-16"]))
        if self.format == "csv":
            save = partial(save, delimiter=self.random.choice(",;\t"))
        save(file, pages)


def test_the_store_equals_the_list_or_the_file_is_refused_with_nothing_stored():
    workspace, file, refusals, expected = Workspace(db="store.db"), Path("list"), Counter(), {}
    store = workspace.store
    for case in range(200):
        listed = PackingList(case)
        listed.save(file)
        try:
            result = import_file(workspace, file, model=MODEL.name)
            assert not result.bad, (case, result.bad)
        except codec.Refused as error:
            assert error.code == "ambiguous" and "--fill-down" in error.remedy, (case, error)
            refusals[listed.shape] += 1
            if listed.shape == "first row" and "" in listed.cartons:
                continue
            # The option that the message names settles it.
            result = import_file(workspace, file, model=MODEL.name, fill_down=listed.shape == "first row")
        assert result.imported.new == len(listed.expected()), case
        expected |= listed.expected()
    carton_ids = {name: db.trace(store, name).thing.id if name else None for *_, name in expected.values()}
    assert len(set(carton_ids.values())) == len(carton_ids)
    assert {
        one.module.serial: (one.module.customer_serial, one.module.date, one.module.carton)
        for one in db.list_modules(store)
    } == {serial: (customer, day, carton_ids[name]) for serial, (customer, day, name) in expected.items()}
    workspace.close()
    # Only an empty carton cell under a carton that is named once is ambiguous.
    assert refusals["first row"] > 20 and refusals.total() - refusals["first row"] < 8, refusals
