"""Tables as CSV."""

import numpy as np

from reportgen.core.columns import json_numbers, to_csv


def test_each_kind_of_column_keeps_its_place_and_its_values():
    table = {
        "first": np.array([1.0, np.nan, -0.0]),
        "second": np.array([10.05, np.inf, 100.0]),
        "large": np.array([2**53 + 1, -1, 0]),
        "text": np.array(["null", "a],[b", None], dtype=object),
        "single": np.array([0.5, 2, np.nan], dtype=np.float32),
        "day": np.array(["2020-03-30", "NaT", "1969-12-31"], dtype="datetime64[D]"),
        "last": np.array([np.nan, 3.0, 1.5e-9]),
    }
    assert to_csv(table).splitlines() == [
        "first,second,large,text,single,day,last",
        "1,10.05,9007199254740993,null,0.5,2020-03-30,",
        ',,-1,"a],[b",2,,3',
        "0,100,0,,,1969-12-31,1.5e-9",
    ]


def test_a_table_without_rows_is_its_header():
    assert to_csv({"a": np.array([]), "b": np.array([], dtype=int)}) == "a,b\n"


def test_numbers_are_written_from_any_view_of_an_array():
    values = np.array([[1, 2], [3, 4]])
    assert json_numbers(values.T) == "[[1,3],[2,4]]"
    assert json_numbers(values[:, 0] / 2) == "[0.5,1.5]"
    assert json_numbers(np.broadcast_to(np.nan, 2)) == "[null,null]"
