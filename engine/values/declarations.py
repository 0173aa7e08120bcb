"""Check a user's declarations about values."""

from collections.abc import Mapping
from typing import Annotated, Any

import msgspec

from hypersum.engine.model.schema import Decimal, Declarations
from hypersum.engine.values.dates import check_date_format
from hypersum.engine.values.zones import check_time_zone

_Short = Annotated[str, msgspec.Meta(max_length=1024, pattern=r"^[^\x00]*$")]


class _Options(msgspec.Struct):
    type: list[_Short] | None = None
    decimal: Decimal | None = None
    date_format: _Short | None = None
    time_zone: _Short | None = None


def check_declarations(options: Mapping[str, Any]) -> None:
    """Raise ValueError, with a message for the user, for a bad `type`, `decimal`, `date_format` or `time_zone`."""
    given = msgspec.convert(options, _Options)
    Declarations.of({"type": given.type or ()})
    if given.date_format is not None:
        check_date_format(given.date_format)
    if given.time_zone is not None:
        check_time_zone(given.time_zone)
