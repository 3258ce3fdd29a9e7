"""The table in a Parquet or JSON file."""

import json
from typing import Any

import numpy as np

from reportgen.errors import DataError
from reportgen.sources import limits
from reportgen.tables.column import Column
from reportgen.tables.table import Table, blocks_of, cell_text, gather, origin_of


def read_parquet(content: bytes, name: str) -> Table:
    """Rows are numbered from 1. Columns of lists or records are left out."""
    import pyarrow as arrow  # slow to import, and seldom needed
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(arrow.BufferReader(content))
        about = file.metadata
        limits.enforce_size(about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.enforce("bytes", unpacked, " once unpacked")
        plain = [field.name for field in file.schema_arrow if not arrow.types.is_nested(field.type)]
        # Repeated texts stay in their dictionaries, so they cannot unfold past the limit.
        table = parquet.ParquetFile(arrow.BufferReader(content), read_dictionary=plain).read(
            plain, use_threads=False
        )
        origin = origin_of(np.arange(1, table.num_rows + 1, dtype=np.int32), name)
        columns = []
        for title, values in zip(table.column_names, table.unify_dictionaries().columns, strict=True):
            encoded = values.combine_chunks().dictionary_encode()
            texts = [*map(cell_text, encoded.dictionary.to_pylist()), ""]
            codes = np.array(
                [len(texts) - 1 if code is None else code for code in encoded.indices.to_pylist()],
                dtype=np.int32,
            )
            columns.append(Column(title, texts, codes, origin).take(np.arange(len(codes)), origin))
        return Table([column.renamed(column.texts) for column in columns], origin)
    except (arrow.ArrowException, OSError, ValueError, OverflowError, IndexError) as error:
        raise DataError(f"the Parquet file is damaged ({str(error).strip()[:200]}).") from None


def read_json(text: str, name: str) -> Table:
    """A list of records, at the top or under one key, or one record on each line.

    They are numbered from 1.
    """
    try:
        records = [_flattened(record) for record in _records(_parsed(text))]
    except (ValueError, RecursionError) as error:
        raise DataError(f"the JSON is damaged or cut short ({str(error)[:200]}).") from None
    titles = list(dict.fromkeys(key for record in records for key in record))
    limits.enforce_size(len(records), len(titles))
    rows = ([cell_text(record.get(title)) for title in titles] for record in records)
    return gather(titles, blocks_of(enumerate(rows, 1), len(titles)), name)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]


def _records(document: Any) -> list[dict[str, Any]]:
    def is_records(value: Any) -> bool:
        return (
            isinstance(value, list) and bool(value) and all(isinstance(each, dict) and each for each in value)
        )

    candidates = [document]
    for _ in range(3):
        if lists := list(filter(is_records, candidates)):
            return max(lists, key=len)
        candidates = [value for each in candidates if isinstance(each, dict) for value in each.values()]
    raise DataError('the JSON holds no list of records such as [{"date": "2026-03-02", "new_cases": 5}].')


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """Nested records give their own keys, with the outer one in front unless it only wraps them."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            prefix = "" if key in ("attributes", "properties", "fields") else f"{key}_"
            flat |= {prefix + inner: each for inner, each in _flattened(value).items()}
        elif not isinstance(value, list):
            flat[_writable(key)] = _writable(value) if isinstance(value, str) else value
    return flat


def _writable(text: str) -> str:
    """JSON can spell half of a surrogate pair, which no file can hold."""
    return text if text.isascii() else text.encode(errors="replace").decode()
