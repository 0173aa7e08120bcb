"""The values of a statement's parameters. They are bound, and never become part of its text."""

import json
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import msgspec

from hypersum.app.sql.messages import ParameterType, Run
from hypersum.app.sql.sandbox.errors import StatementError
from hypersum.app.sql.sandbox.parsing import Statement

_PYTHON_TYPES: dict[ParameterType, type] = {
    "DATE": date,
    "TIME": time,
    "TIMESTAMP": datetime,
    "INTERVAL": timedelta,
    "DECIMAL": Decimal,
    "DOUBLE": float,
    "BLOB": bytes,
}
_NUMBER = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,18})?")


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
        elif isinstance(values[name], str):
            values[name] = _text_or_number(name, values[name], statement)
    return values


def refuse_unknown(names: list[str], statement: Statement) -> None:
    """Refuse a value that no parameter takes."""
    if unknown := [name for name in names if name.lower() not in statement.parameters]:
        known = ", ".join(f"${name}" for name in statement.parameters) or "none"
        raise StatementError(f"The statement has no parameter ${unknown[0][:100]}. It has {known}.")


def _text_or_number(name: str, text: str, statement: Statement) -> str | int | Decimal:
    """Make up for a URL's having only text. DuckDB refuses `qty * '2'`, and rounds the value in `qty > '2.5'`."""
    number = _NUMBER.fullmatch(text)
    if number and number[1] and (name in statement.in_arithmetic or name in statement.in_order):
        return Decimal(text)
    return int(text) if number and name in statement.in_arithmetic else text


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
