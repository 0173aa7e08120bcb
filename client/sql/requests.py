"""Send a statement with its parameters."""

import base64
import json
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import httpx

from hypersum.client.connection import Json, warnings_of
from hypersum.client.errors import InvalidRequestError
from hypersum.client.handle import Handle, warn

Parameters = Mapping[str, Any] | Sequence[Any]
"""The value of each `$name`, or of each `?` in turn."""

ALL_ROWS = 2**40
"""The most that `max_rows` may be."""


def run_statement(handle: Handle, statement: str, parameters: Parameters | None, **options: Any) -> httpx.Response:
    """Return the answer to a statement, after passing on its warnings."""
    if isinstance(parameters, str | bytes):
        raise InvalidRequestError("The parameters are a dict or a list, and not a single value.")
    if parameters is None:
        parameters = ()
    named = parameters if isinstance(parameters, Mapping) else dict(enumerate(parameters, 1))
    spelled = {str(name): _spelled(value) for name, value in named.items()}
    body: Json = {"q": statement, "params": {name: value for name, (value, _) in spelled.items()}}
    body["types"] = {name: kind for name, (_, kind) in spelled.items() if kind}
    params = handle.params(non_finite="text", **options)
    response = handle.fetch("POST", "/sql", params, content=json.dumps(body).encode())
    warn(warnings_of(response))
    return response


def in_url(parameters: Mapping[str, Any] | None) -> dict[str, str]:
    """Return the query parameters that give a saved query its values, which are then text."""
    found = {}
    for name, value in (parameters or {}).items():
        if (spelled := _spelled(value)[0]) is None or isinstance(spelled, list | dict):
            raise InvalidRequestError(f"A saved query takes single values, and {name} is {value!r}.")
        found[f"param.{name}"] = spelled if isinstance(spelled, str) else json.dumps(spelled)
    return found


def _spelled(value: Any) -> tuple[Any, str | None]:
    """Return a value for JSON, and its type in SQL if JSON has none for it."""
    if type(value).__name__ in ("NaTType", "NAType"):
        return None, None
    if hasattr(value, "to_pylist"):  # An array of Arrow's.
        value = value.to_pylist()
    elif hasattr(value, "as_py"):  # One of its scalars.
        value = value.as_py()
    elif hasattr(value, "to_list"):  # A series of pandas or Polars.
        value = value.to_list()
    elif hasattr(value, "tolist"):  # One of NumPy's, which would give a time in nanoseconds as an integer.
        is_time = value.dtype.kind == "M" and type(value).__module__ == "numpy"
        value = (value.astype("datetime64[us]") if is_time else value).tolist()
    match value:
        case float() if not math.isfinite(value):
            return str(value), "DOUBLE"
        case None | bool() | int() | float() | str():
            return value, None
        case datetime():
            return value.isoformat(timespec="microseconds"), "TIMESTAMP"
        case date() | time():
            return value.isoformat(), "DATE" if isinstance(value, date) else "TIME"
        case timedelta():
            size, sign = abs(value), "-" if value.days < 0 else ""
            return f"{sign}P{size.days}DT{size.seconds}.{size.microseconds:06}S", "INTERVAL"
        case Decimal():
            return str(value), "DECIMAL"
        case bytes() | bytearray() | memoryview():
            return base64.b64encode(value).decode(), "BLOB"
        case list() | tuple() | set() | frozenset():
            items = list(map(_spelled, value))
            if len(kinds := {kind for item, kind in items if item is not None}) <= 1:
                return [item for item, _ in items], next(iter(kinds), None)
    raise InvalidRequestError(f"{value!r} cannot be a parameter. Pass text, a number, a time, or a list of one kind.")
