"""Each format gives the figures of the CSV, keeps to the limits, and survives damage."""

import gzip
import io
import json
import random
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from reportgen.errors import DataError
from reportgen.sources import limits
from tests.support import outbreak, read
from tests.tables.test_shapes import SHAPES

TABLE = outbreak(("Città", "South"), days=30)
DATED = TABLE.assign(date=pd.to_datetime(TABLE["date"]))
CSV = TABLE.to_csv(index=False).encode()
EXPECTED = read(CSV).observed()


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def zipped(members):
    def save(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)

    return saved(save)


def xls(table, mac=False):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    book.dates_1904 = mac
    sheet = book.add_sheet("Data")
    for line, row in enumerate([table.columns, *table.itertuples(index=False)]):
        for at, cell in enumerate(row):
            sheet.write(line, at, cell, *[as_date] * isinstance(cell, pd.Timestamp))
    return saved(book.save)


def xlsx(table, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in [list(table), *table.itertuples(index=False)]:
        book.active.append(row)
    change(book)
    return saved(book.save)


def with_hidden_old_sheet(book):
    old = book.create_sheet("Old", 0)
    for row in [["date", "cases"], ["2020-01-01", 1], ["2020-01-02", 2]]:
        old.append(row)
    old.sheet_state = "hidden"


RECORDS = TABLE.to_dict("records")
DAYS_FROM_1904 = TABLE.assign(date=(DATED["date"] - pd.Timestamp("1904-01-01")).dt.days)
FORMATS = {
    "parquet": saved(DATED.to_parquet),
    "parquet with plain dates": saved(
        DATED.assign(date=DATED["date"].dt.date, active=TABLE["active"] * 1.0).to_parquet
    ),
    "ods": saved(lambda file: DATED.to_excel(file, engine="odf", index=False)),
    "xls": xls(DATED),
    "xls from 1904": xls(DAYS_FROM_1904, mac=True),
    "xlsx from 1904": xlsx(DAYS_FROM_1904, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)),
    "xlsx with a hidden sheet": xlsx(DATED, with_hidden_old_sheet),
    "xlsx with a formula that is not read": xlsx(DATED.assign(twice="=C2*2")),
    "zip": zipped({"data/cases.csv": CSV, "README.txt": "About", "__MACOSX/._cases.csv": "x"}),
    "zip of a workbook": zipped({"cases.xlsx": xlsx(DATED)}),
    "json": json.dumps(RECORDS, indent=1).encode(),
    "json under a key": json.dumps(
        {"about": {"n": 1}, "features": [{"attributes": row} for row in RECORDS]}
    ).encode(),
    "json lines, packed": gzip.compress("\n".join(map(json.dumps, RECORDS)).encode(), mtime=0),
    "json with times": DATED.to_json(orient="records", date_format="iso").encode(),
}


@pytest.mark.parametrize("name", FORMATS)
def test_same_as_csv(name):
    pd.testing.assert_frame_equal(read(FORMATS[name]).observed(), EXPECTED)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (xlsx(DATED.assign(deaths="=C2/100")), "line 2.*formula without a stored result"),
        (xlsx(DATED[["date", "region"]].assign(new_cases="=1+1")), "formula without a stored result"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "one table.*a.csv, b.csv"),
        (b'{"date": ["2024-01-01"], "cases": [1]}', "no list of records"),
        (b'[{"a":' * 100_000, "JSON is damaged"),
    ],
    ids=range(5),
)
def test_refused_with_the_cause(content, cause):
    with pytest.raises(DataError, match=cause):
        read(content)


@pytest.mark.parametrize(("unit", "limit"), [("bytes", 1000), ("rows", 50), ("cells", 200), ("regions", 1)])
def test_limits_hold_for_every_format(monkeypatch, unit, limit):
    monkeypatch.setitem(limits.LIMITS, unit, limit)
    for content in FORMATS.values():
        with pytest.raises(DataError, match=f"limit of {limit:,} {unit}"):
            read(content)


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(content))
        junk = chance.choice([chance.randbytes(3), b"", b",", b"\n", b'"', b"-", content[at // 2 :][:40]])
        content[at : at + chance.choice([0, 1, 3, 30])] = junk
    return bytes(content)


SEEDS = FORMATS | {name: table.head(60).to_csv(index=False).encode() for name, table in SHAPES.items()}


@pytest.mark.parametrize("name", SEEDS)
def test_damage_gives_a_clear_error_or_sound_data(name, rounds=12):
    chance = random.Random(name)
    for _ in range(rounds):
        content = damaged(SEEDS[name], chance)
        if SEEDS[name].startswith(b"PK") and chance.random() < 0.7:  # a checksum would hide the parser
            with zipfile.ZipFile(io.BytesIO(SEEDS[name])) as archive:
                members = {each: archive.read(each) for each in archive.namelist()}
            largest = max(members, key=lambda each: len(members[each]))
            content = zipped(members | {largest: damaged(members[largest], chance)})
        try:
            data = read(content)
        except DataError as error:
            assert len(str(error)) > 15
        else:
            assert data.reported[data.headline.name].shape == (len(data.regions), len(data.dates))


def test_a_csv_loads_no_library_of_another_format(source):
    script = f"import sys, reportgen; reportgen.load_data({str(source)!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"openpyxl", "xlrd", "python_calamine", "pyarrow.parquet"} & set(loaded)
