"""Bind arithmetic on numbers, times and intervals."""

import re
from functools import partial
from typing import Any

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.filters import operators
from hypersum.engine.filters.expressions import Constant, call
from hypersum.engine.filters.terms import NULL, TIMES, Kind, Term
from hypersum.engine.values.calendar import plus_months
from hypersum.engine.values.dates import DAY, HOUR, SECOND

_MONTHS = {"year": 12, "quarter": 3, "month": 1, "mon": 1}
_DAYS = {"week": 7, "day": 1}
_MICROS = {"hour": HOUR, "minute": 60 * SECOND, "min": 60 * SECOND, "second": SECOND, "sec": SECOND}
_MICROS |= {"millisecond": 1000, "microsecond": 1}
_AMOUNT = re.compile(r"\s*([+-]?\d{1,18})\s*([a-z]+?)s?\b")
_LONGEST = 10_000 * 366 * DAY


def read_interval(text: str) -> Term:
    """Return an interval such as `1 day 6 hours`."""
    amounts = _AMOUNT.findall(spelled := text.lower())
    if (
        not amounts
        or _AMOUNT.sub("", spelled).strip()
        or any(unit not in _MONTHS | _DAYS | _MICROS for _, unit in amounts)
    ):
        raise FilterError(f"{excerpt(text)} is no interval. One has whole numbers and units, as in INTERVAL 30 DAY.")
    return _interval(
        *(sum(int(count) * units.get(unit, 0) for count, unit in amounts) for units in (_MONTHS, _DAYS, _MICROS))
    )


def calculated(sign: str, left: Term, right: Term, zone: str | None) -> Term:
    """Return the term `left sign right`, where the sign is one of + - * / // %."""
    if "null" in (left.kind, right.kind):
        return NULL
    is_later_first = right.kind in (*TIMES, "clock") and left.kind in ("interval", "number", "clock")
    if (sign == "+" and is_later_first) or (sign == "*" and right.kind == "interval"):
        left, right = right, left
    if sign in "+-" and left.kind in (*TIMES, "clock") and right.kind == "interval":
        return _shifted(
            left, right if sign == "+" else calculated("*", right, Term.of_constant(-1, "number", 0), zone), zone
        )
    if sign in "+-" and left.kind == "date" and right.kind == "number" and right.decimals == 0:
        return _binary_term(sign, left, right.mapped(lambda days: days * DAY, "interval"), "date")
    if sign == "+" and (left.kind, right.kind) == ("date", "clock"):
        return _binary_term(sign, left, right, "time")
    if sign == "-" and left.kind == right.kind == "date":
        return _binary_term(sign, left, right, "interval").mapped(lambda micros: micros // DAY, "number", 0)
    if sign == "-" and left.kind in TIMES and right.kind in TIMES:
        if "instant" in (left.kind, right.kind):
            left, right = left.as_instant(zone), right.as_instant(zone)
        return _binary_term(sign, left, right, "interval")
    if left.kind == "interval":
        return _of_intervals(sign, left, right)
    left, right = (term.require("number", user=sign) for term in (left, right))
    return _binary_term(sign, left, right, "number", _decimals(sign, left.decimals, right.decimals))


def _binary_term(sign: str, left: Term, right: Term, kind: Kind, decimals: int | None = 0) -> Term:
    return Term(call(partial(operators.arithmetic, sign, decimals), left.expression, right.expression), kind, decimals)


def _decimals(sign: str, first: int | None, second: int | None) -> int | None:
    """Return the decimals of an exact result. In SQL, 3 * 0.1 is 0.3 exactly."""
    if first is None or second is None or sign == "/" or (sign == "//" and first + second):
        return None
    return first + second if sign == "*" else max(first, second)


def _interval(months: int, days: int, micros: int) -> Term:
    if max(abs(30 * months * DAY), abs(days * DAY), abs(micros)) > _LONGEST:
        raise FilterError("An interval may be at most 10,000 years long.")
    return Term.of_constant((30 * months + days) * DAY + micros, "interval")._replace(months=months, days=days)


def _parts(interval: Term) -> tuple[int, int, int] | None:
    """Return the months, the days and the microseconds of a constant interval."""
    if not isinstance(interval.expression, Constant):
        return None
    micros = int(interval.expression.value.values) - (30 * interval.months + interval.days) * DAY
    return interval.months, interval.days, micros


def _of_intervals(sign: str, left: Term, right: Term) -> Term:
    own = _parts(left)
    if sign in "+-" and right.kind == "interval":
        if own and (other := _parts(right)):
            return _interval(*(a + b if sign == "+" else a - b for a, b in zip(own, other, strict=True)))
    elif sign == "*" and right.kind == "number" and right.decimals == 0:
        if own and isinstance(right.expression, Constant):
            return _interval(*(part * int(right.expression.value.values) for part in own))
    else:
        raise FilterError("An interval can be added, subtracted, or multiplied by a whole number.")
    if left.months or right.months:
        raise FilterError("Months have no one length, so they cannot be worked out from a column. Use days.")
    return _binary_term(sign, left, right, "interval")


def _shifted(time: Term, interval: Term, zone: str | None) -> Term:
    """Add an interval. Months and days are those of the calendar, so they keep the time of day in any zone."""
    if time.kind == "clock":
        return _binary_term("+", time, interval, "clock").mapped(lambda micros: micros % DAY, "clock")
    parts = _parts(interval)
    if time.kind == "instant":
        months, days, micros = parts or (0, 0, 0)
        if zone and (months or days):
            local = time.as_clock(zone)._replace(instants=None)
            time = _shifted(local, _interval(months, days, 0), zone).as_instant(zone)
            interval, parts = _interval(0, 0, micros), None
    elif time.instants is not None:
        instants = _shifted(time.as_instant(zone), interval, zone).expression
        return _shifted(time._replace(instants=None), interval, zone)._replace(instants=instants)
    kind: Kind = "instant" if time.kind == "instant" else "time"
    if parts is None:
        return _binary_term("+", time, interval, kind)
    months, days, micros = parts

    def shift(clocks: Any) -> Any:
        return (plus_months(clocks, months) if months else clocks) + days * DAY + micros

    return time.mapped(shift, kind)
