"""The values of a statement's parameters. They are bound, and never become part of its text."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import msgspec

from hypersum.app.sql.messages import ParameterType, Run
from hypersum.app.sql.quoting import INTERNAL
from hypersum.app.sql.sandbox.errors import StatementError
from hypersum.app.sql.sandbox.parsing import Statement, plain_name

_PYTHON_TYPES: dict[ParameterType, type] = {
    "DATE": date,
    "TIME": time,
    "TIMESTAMP": datetime,
    "INTERVAL": timedelta,
    "DECIMAL": Decimal,
    "DOUBLE": float,
    "BLOB": bytes,
}
_NUMBER = re.compile(r"\s*[+-]?(\d{1,300}\.?\d*|\.\d+)(e[+-]?\d+)?\s*", re.IGNORECASE | re.ASCII)
_MOST_DIGITS = 38
_MARK = f"{INTERNAL}parameter"
_EXACT, _ZONELESS = re.compile(r"[A-Z]*INT(EGER)?|DECIMAL"), re.compile(r"DATE|TIMESTAMP(_[A-Z]+)?")


def parameter_values(run: Run, statement: Statement) -> dict[str, Any]:
    """Return a value for each of a statement's parameters. One too many or too few is refused."""
    given, defaults = (_by_lower_name(json.loads(own)) for own in (run.parameters, run.defaults))
    kinds = _by_lower_name(run.parameter_types)
    refuse_unknown([*given, *defaults, *kinds], statement)
    values = defaults | given
    for name, position in statement.parameters.items():
        if name not in values:
            advice = f"Send it as param.{name} in the URL, or in the params of a POST."
            raise StatementError(f"The parameter ${name} has no value. {advice}", position)
        if name in kinds:
            values[name] = _converted(name, values[name], kinds[name])
        elif isinstance(text := values[name], str) and name in statement.in_arithmetic:
            values[name] = text if (number := _number(text)) is None else number  # DuckDB refuses `qty * '2'`.
    return {plain_name(name): value for name, value in values.items()}


def refuse_unknown(names: list[str], statement: Statement) -> None:
    """Refuse a value that no parameter takes."""
    if unknown := [name for name in names if name.lower() not in statement.parameters]:
        known = ", ".join(f"${name}" for name in statement.parameters) or "none"
        raise StatementError(f"The statement has no parameter ${unknown[0][:100]}. It has {known}.")


def without_rounding(values: dict[str, Any], plan_with: Callable[[dict[str, Any]], str]) -> dict[str, Any]:
    """Give a text its own type where DuckDB would cast it with a loss: '2.5' to 3, or a time to one with no zone.

    A URL has only text. To see what each is cast to, it is replaced by a mark, which stays in the statement's plan.
    """
    typed = {}
    for name, text in values.items():
        if isinstance(text, str) and (value := _fraction(text) or _instant(text)):
            targets = re.findall(rf"CAST\('{_MARK}' AS ([A-Z_ ]+)", plan_with(values | {name: _MARK}))
            if any((_ZONELESS if isinstance(value, datetime) else _EXACT).fullmatch(own) for own in targets):
                typed[name] = value
    return values | typed


def _number(text: str) -> int | Decimal | float | None:
    if not _NUMBER.fullmatch(text):
        return None
    if "e" in text.lower() or len(text) > _MOST_DIGITS:
        return float(text)
    return Decimal(text) if "." in text else int(text)


def _fraction(text: str) -> Decimal | float | None:
    return None if isinstance(number := _number(text), int) else number


def _instant(text: str) -> datetime | None:
    with suppress(ValueError):
        moment = datetime.fromisoformat(text.strip())
        return moment if moment.tzinfo else None
    return None


def _by_lower_name(values: dict[str, Any]) -> dict[str, Any]:
    lowered = {name.lower(): value for name, value in values.items()}
    if len(lowered) < len(values):
        raise StatementError("A parameter is given twice, since the case of its name does not matter.")
    return lowered


def _converted(name: str, value: Any, kind: ParameterType) -> Any:
    if isinstance(value, list):
        return [_converted(name, item, kind) for item in value]
    try:
        return None if value is None else msgspec.convert(value, _PYTHON_TYPES[kind], strict=False)
    except msgspec.ValidationError as error:
        raise StatementError(f"The parameter ${name} is no {kind}: {error}.") from None
