from datetime import UTC, datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.schema import Declarations, Field
from hypersum.engine.values.typed_column import read_column

SPELLED = Field(is_spelled=True)


def read(cells, field=SPELLED, **declared):
    typed = read_column("x", pa.array(cells, TEXT), field, Declarations(**declared))
    keys = {
        row: key
        for own in typed.values
        if own.keys is not None
        for row, key in zip(own.rows.tolist(), own.keys.tolist(), strict=True)
    }
    return typed, [keys.get(row) for row in range(len(cells))]


@given(
    st.lists(st.decimals(-(10**7), 10**7, places=2), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]),
    st.sampled_from(["{}", "${}", "{} €", "CHF {}", "{}\xa0kr"]),
)
def test_amounts_are_read_however_they_are_dressed(amounts, signs, dress):
    cells = [dress.format(f"{amount:,.2f}".translate(str.maketrans(",.", signs))) for amount in amounts]
    typed, keys = read(cells)
    assert (typed.type, [Decimal(str(key)) for key in keys]) == ("number", amounts)


def test_a_comma_that_could_be_either_sign_is_not_guessed():
    assert "decimal=" in read(["1,250", "7"])[0].doubt
    assert read(["1,250", "7"], decimal="comma")[1] == [1.25, 7]
    assert read(["1,250", "7"], decimal="point")[1] == [1250, 7]


@pytest.mark.parametrize(
    "cells", [["01234", "12345"], ["$5", "€5"], ["+4712345678"], ["1.2.10", "1.3.1"], ["NA", "SE"]]
)
def test_codes_and_unlike_units_stay_text(cells):
    typed, _ = read(cells)
    assert (typed.type, len(typed.blanks)) == ("text", 0)


@pytest.mark.parametrize("mark", ["\\N", "NA", "NaT", "null", "#N/A", "-"])
def test_a_mark_for_a_blank_is_no_misfit(mark):
    for value, kind in ("4", "number"), ("2024-03-01", "time"):
        typed, _ = read([value, mark])
        assert (typed.type, typed.blanks.tolist(), len(typed.misfits.rows)) == (kind, [1], 0)


@pytest.mark.parametrize(
    "cell",
    [
        "Mon Mar 25 15:30:00 2024 +0100",
        "Mon, 25 Mar 2024 09:30:00 -0500 (CDT)",
        "Mon Mar 25 14:30:00 UTC 2024",
        "3/25/24, 2:30\u202fPM",
        "25-Mar-24 14:30",
        "25.03.24 14:30",
    ],
)
def test_the_spellings_of_tools_are_times(cell):
    assert read([cell])[1] == [datetime(2024, 3, 25, 14, 30, tzinfo=UTC).timestamp() * 10**6]


def test_a_column_is_read_in_one_order_of_day_and_month_or_not_at_all():
    assert "both orders" in read(["25/03/2024", "03/26/2024"])[0].doubt
    typed, keys = read(["04/03/2024", "03/26/2024"], Field("time", True, None, "day first"))
    assert (keys, typed.misfits.cells.to_pylist()) == (
        [datetime(2024, 3, 4, tzinfo=UTC).timestamp() * 10**6, None],
        ["03/26/2024"],
    )


def test_a_month_is_a_time_and_a_word_that_starts_like_one_is_not():
    assert [read([cell])[0].type for cell in ("Sept 2021", "March 2021", "2021-03", "Market 2021")] == [
        *["time"] * 3,
        "text",
    ]


@pytest.mark.parametrize(("first", "later"), [("2024-03-01", "01/02/2024"), ("5", "1,250")])
def test_a_later_ambiguous_value_is_a_misfit_and_puts_no_column_in_doubt(first, later):
    typed, _ = read([first, later], read([first])[0].field)
    assert (typed.doubt, typed.misfits.cells.to_pylist()) == (None, [later])


def test_a_column_that_began_with_no_order_waits_for_one():
    assert "could swap" in read(["01/01/2024", "01/02/2024"], read(["01/01/2024"])[0].field)[0].doubt


@pytest.mark.parametrize(("date_format", "cell"), [("%s", "86400"), ("ms", "86400000"), ("excel", "25570")])
def test_counted_times_need_their_type(date_format, cell):
    assert read([cell], date_format=date_format)[0].type == "number"
    assert read([cell], date_format=date_format, types={"x": "time"})[1] == [86400 * 10**6]
