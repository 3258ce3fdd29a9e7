"""A column of text that knows on which line each value stood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reportgen.arrays import Bools, Ints
from reportgen.errors import DataError


@dataclass(frozen=True)
class Column:
    title: str
    texts: list[str]  # each distinct text once
    codes: Ints  # for each row, an index into `texts`
    lines: Ints

    def take(self, keep: Bools) -> "Column":
        used, codes = np.unique(self.codes[keep], return_inverse=True)
        return Column(self.title, [self.texts[code] for code in used], codes, self.lines[keep])

    def mapped(self, function: Callable[[str], int]) -> Ints:
        """`function` of every row's text."""
        return np.array([function(text) for text in self.texts], dtype=np.int64)[self.codes]

    def error(self, code: int, problem: str) -> DataError:
        """An error about the text `code`, at the first line that has it."""
        line = self.lines[np.argmax(self.codes == code)]
        return DataError(f"line {line}: '{self.texts[code][:40]}' in column '{self.title}' {problem}")
