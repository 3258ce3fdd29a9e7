"""From a file's bytes to a table. The format is told by the content, whatever the file is called."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from itertools import chain, islice
from pathlib import PurePosixPath

from reportgen.config import Config
from reportgen.core.faults import Fault
from reportgen.errors import DataError
from reportgen.sources import limits
from reportgen.sources.fetch import File
from reportgen.tables.column import Column
from reportgen.tables.doubt import Doubt
from reportgen.tables.formats import workbooks
from reportgen.tables.formats.decode import text_lines
from reportgen.tables.formats.delimited import read_delimited
from reportgen.tables.formats.typed_files import read_json, read_parquet
from reportgen.tables.table import PLACE, Table, join_files

# How each format begins.
_GZIP, _ZIP, _XLS, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_MOST_WRAPPINGS = 3
_SETTINGS_USED = {"encoding", "sheet", "columns", "signals"}  # by any format, or to find its header
_JSON_START = re.compile(r'\s*(\[\s*(\{|\]|$)|\{\s*("|\}|$))')
_NO_TABLE = re.compile(
    r"(^|/)(\.|__MACOSX|readme|licen[cs]e|metadata)|\.(md|pdf|html?|xml|docx?|png)$|/$", re.I
)


def read_tables(files: list[File], config: Config, faults: list[Fault]) -> Table:
    limits.enforce("bytes", sum(len(file.content) for file in files))
    tables = []
    for file in files:
        try:
            tables.append(_as_its_address_says(_read_once(file, config, faults), file))
        except DataError as error:
            if len(files) == 1 or isinstance(error, Doubt):
                raise
            raise DataError(f"{file.name}: {error}") from None
        limits.enforce("rows", sum(map(len, tables)))
    if not any(map(len, tables)):
        raise DataError("the file has a header but no data rows.")
    return join_files([table for table in tables if len(table)])


def _as_its_address_says(table: Table, file: File) -> Table:
    """With the season and the place that the file's address names; the place becomes a column."""
    origin = table.origin._replace(seasons=(file.season,))
    place = [Column(PLACE, [file.place], origin.files, origin)] if file.place else []
    if place and table.find(PLACE):
        raise DataError(f"it has a column '{PLACE}', and its address names a place too. Use only one.")
    return replace(table, columns=[*table.columns, *place], origin=origin)


def _read_once(file: File, config: Config, faults: list[Fault]) -> Table:
    """Several reports may read one file, and one report may read it as of several days."""
    key = config.model_dump_json(include=_SETTINGS_USED)
    if key not in file.tables:
        found: list[Fault] = []
        file.tables[key] = read_table(file, config, found), found
    table, found = file.tables[key]
    faults += found
    return table


def read_table(file: File, config: Config, faults: list[Fault]) -> Table:
    if file.table is not None:
        return file.table
    name, content = file.name, file.content
    for _ in range(_MOST_WRAPPINGS):
        if content.startswith(_GZIP):
            content = _gunzipped(content)
        elif content.startswith(_ZIP):
            members = _zip_members(content)
            if "content.xml" in members:
                return workbooks.read_workbook(workbooks.open_ods, content, name, config)
            if "[Content_Types].xml" in members:
                return workbooks.read_workbook(workbooks.open_xlsx, content, name, config)
            name, content = _only_table(content, members)
    if content.startswith(_XLS):
        return workbooks.read_workbook(workbooks.open_xls, content, name, config)
    if content.startswith(_PARQUET):
        return read_parquet(content, name)
    lines = text_lines(content, config.encoding, file.charset, faults)
    top = list(islice(lines, 3))
    if _JSON_START.match("".join(line[:100] for line in top)):
        return read_json("\n".join(chain(top, lines)), name)
    return read_delimited(chain(top, lines), name, config, faults)


def _gunzipped(content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            pieces = []
            while piece := file.read(2**22):
                limits.enforce("bytes", file.tell(), " once unpacked")
                # A large file is measured before it is kept, so that a bomb costs no memory.
                if file.tell() <= limits.UNMEASURED_BYTES:
                    pieces.append(piece)
            return b"".join(pieces) if file.tell() <= limits.UNMEASURED_BYTES else gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"the gzip file is damaged or cut short ({error}).") from None


_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def _zip_members(content: bytes) -> list[str]:
    """Python reads no more of a member than its stated size, so that can be trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.enforce("bytes", sum(member.file_size for member in archive.infolist()), " once unpacked")
            return archive.namelist()
    except _ZIP_ERRORS as error:
        raise DataError(f"this zip, xlsx or ods file is damaged or cut short ({error}).") from None


def _only_table(content: bytes, members: list[str]) -> tuple[str, bytes]:
    tables = [member for member in members if not _NO_TABLE.search(member)]
    if len(tables) != 1:
        found = ", ".join(tables[:6]) or "none"
        raise DataError(
            f"a zip file must hold one table, and this has {found}. Unpack it, and name the files that you "
            f"want."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return PurePosixPath(tables[0]).name, archive.read(tables[0])
    except _ZIP_ERRORS as error:
        raise DataError(f"the zip file is damaged or protected by a password ({error}).") from None
