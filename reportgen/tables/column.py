"""A column of text that knows where each value stood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Bools, Ints
from reportgen.core.keys import first_rows, number_keys
from reportgen.errors import DataError
from reportgen.tables.values.names import fold, header_key

ABSENT = "\0"  # the text of a cell whose file, one of several, has no such column
_SAMPLE = 300  # texts


class Origin(NamedTuple):
    """For each row, its line and its file."""

    lines: Ints
    files: Ints
    file_names: tuple[str, ...]
    seasons: tuple[int | None, ...] = (None,)  # for each file whose address names one, its first year
    is_private: bool = False  # the rows are of single people, so no message may quote a cell

    def take(self, rows: Bools | Ints) -> "Origin":
        return self._replace(lines=self.lines[rows], files=self.files[rows])

    def describe(self, row: int) -> str:
        line = f"line {self.lines[row]}"
        return f"{self.file_names[self.files[row]]}, {line}" if len(self.file_names) > 1 else line


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    texts: list[str]  # each distinct text once
    codes: Ints  # for each row, an index into `texts`
    origin: Origin

    @cached_property
    def key(self) -> str:
        return header_key(self.title)

    @cached_property
    def counts(self) -> Ints:
        """How many rows have each text."""
        return np.bincount(self.codes, minlength=len(self.texts))

    @cached_property
    def not_digits(self) -> dict[int, str]:
        """By code, the texts that are not plain digits. In a column of counts they are few."""
        are_digits = np.fromiter(map(str.isdecimal, self.texts), bool, len(self.texts))
        return {code: self.texts[code] for code in np.flatnonzero(~are_digits).tolist()}

    def take(self, rows: Bools | Ints, origin: Origin | None = None) -> "Column":
        codes = self.codes[rows]
        used = np.flatnonzero(np.bincount(codes))
        texts = self.texts if len(used) == len(self.texts) else [self.texts[code] for code in used.tolist()]
        renumbered = np.empty(len(self.texts), dtype=np.int32)
        renumbered[used] = np.arange(len(used))
        return Column(self.title, texts, renumbered[codes], origin or self.origin.take(rows))

    def text_at(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def mapped(self, function: Callable[[str], int]) -> Ints:
        """`function` of every row's text."""
        return np.array([function(text) for text in self.texts], dtype=np.int64)[self.codes]

    def where(self, test: Callable[[str], object]) -> Bools:
        return np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))[self.codes]

    def has(self, label: str) -> Bools:
        """The rows with `label`, in any case and punctuation if none has it exactly."""
        exact = self.where(lambda text: text.strip() == label.strip())
        return exact if exact.any() else self.where(lambda text: fold(text) == fold(label))

    def share(self, test: Callable[[str], object], ignoring: Callable[[str], object]) -> float:
        """Of the rows that are not ignored, the share that pass `test`. A sample of the texts decides."""
        evenly_spaced = range(0, len(self.texts), len(self.texts) // _SAMPLE + 1)
        sample = [code for code in evenly_spaced if not ignoring(self.texts[code])]
        passed = [code for code in sample if test(self.texts[code])]
        return float(self.counts[passed].sum() / self.counts[sample].sum()) if sample else 0.0

    def renamed(self, texts: Sequence[str]) -> "Column":
        """With each text replaced. Those that become the same are joined."""
        index = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        codes = np.array([index[text] for text in texts], dtype=np.int32)[self.codes]
        return Column(self.title, list(index), codes, self.origin)

    def error(self, code: int, problem: str) -> DataError:
        return DataError(f"{self.locate(code)} {problem}")

    def locate(self, code: int) -> str:
        """The text `code`, at the first line that has it."""
        line = self.origin.describe(int(np.argmax(self.codes == code)))
        cell = "the cell" if self.origin.is_private else f"'{self.texts[code][:40]}'"
        return f"{line}: {cell} in column '{self.title}'"


def stacked(
    title: str, pieces: list[Column | None], lengths: list[int], filler: str, origin: Origin
) -> Column:
    """The `pieces` one below the other. One that is None has `filler` in every row."""
    texts: list[str] = []
    codes = []
    for piece, length in zip(pieces, lengths, strict=True):
        codes.append(len(texts) + (piece.codes if piece else np.zeros(length, dtype=np.int32)))
        texts += piece.texts if piece else [filler]
    return Column(title, texts, np.concatenate(codes), origin).renamed(texts)


def combinations(columns: list[Column]) -> tuple[Ints, list[list[str]]]:
    """Each row's number among the distinct combinations of texts, and those combinations."""
    group = number_keys(*(column.codes for column in columns))
    return group, [[column.text_at(row) for column in columns] for row in first_rows(group)]
