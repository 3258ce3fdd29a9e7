"""From bytes to lines of text, or to the rows of a workbook."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date

from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.sources import limits
from reportgen.sources.download import is_web_page

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _stray_byte_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Files edited in two programs mix both encodings, so the fallback works byte by byte.
codecs.register_error("reportgen-cp1252", _stray_byte_as_windows)


def unpack(content: bytes) -> bytes:
    """`content` without its gzip wrapping, if it has one."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while file.read(2**22):  # measure first, so that a bomb costs no memory
                limits.enforce("bytes", file.tell(), " once unpacked")
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"the gzip file is damaged or cut short ({error}).") from None


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("this is an old .xls or a password-protected workbook. Save it as .xlsx or CSV.")
    return content.startswith(b"PK\x03\x04")


def text_lines(content: bytes, encoding: str | None, faults: list[Fault]) -> Iterator[str]:
    """The file's lines, whatever its encoding and line ends."""
    if is_web_page(content):
        raise DataError("this is an HTML page, not a table. Use the address of the raw file.")
    limits.enforce("rows", max(content.count(b"\n"), content.count(b"\r")))
    encoding = encoding or _marked_encoding(content)
    errors = "strict" if encoding else "reportgen-cp1252"
    if not encoding:
        _check_unmarked(content, faults)
    try:
        for line in io.TextIOWrapper(io.BytesIO(content), encoding or "utf-8-sig", errors):
            yield line.rstrip("\n\x1a")
    except (LookupError, UnicodeError) as error:
        raise DataError(f"cannot be read as {encoding} ({error}). Check the `encoding` setting.") from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if content[offset:200:2].count(0) > len(content[:200]) / 4:
            return encoding
    return None


def _check_unmarked(content: bytes, faults: list[Fault]) -> None:
    if b"\0" in content[:4096]:
        raise DataError("this is a binary file. Give a CSV, TSV, gzip or xlsx file.")
    if content.isascii():
        return
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if re.search(rb"[\x80-\xff]{4}", content[error.start : error.start + 40]):
            raise DataError(
                f"line {line} is neither UTF-8 nor Windows-1252. Save the file as UTF-8, or set `encoding` "
                'in reportgen.toml, as in: encoding = "cp1251".'
            ) from None
        faults.append(Fault("encoding", line=line))


def workbook_sheets(content: bytes) -> dict[str, Iterator[list[str]]]:
    """The rows of each sheet, as text."""
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.enforce("bytes", sum(item.file_size for item in archive.infolist()), " once unpacked")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except DataError:
        raise
    except Exception as error:  # openpyxl lets every kind of error out of a damaged file
        raise DataError(f"this is no readable xlsx workbook ({error}).") from None
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    return {sheet.title: _sheet_rows(sheet.iter_rows(values_only=True)) for sheet in book.worksheets}


def _sheet_rows(rows: Iterator[tuple[object, ...]]) -> Iterator[list[str]]:
    try:
        for row in rows:
            yield [_cell_text(cell) for cell in row]
    except Exception as error:  # as above
        raise DataError(f"the xlsx workbook is damaged ({error}).") from None


def _cell_text(cell: object) -> str:
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float):  # the exponent keeps 1.234 from looking like a thousands separator
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.17e}"
    return "" if cell is None else str(cell)
