"""Convert between instants and a time zone's local times ("clocks"), both in microseconds since 1970."""

import zoneinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import excerpt
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.values.dates import SECOND


def check_time_zone(zone: str) -> None:
    """Raise ValueError, with a message for the user, unless this is the name of a zone."""
    try:
        zoneinfo.ZoneInfo(zone)
        clocks_at(np.zeros(1, np.int64), zone)
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        raise ValueError(f"time_zone is {excerpt(zone)}, and should be an IANA name such as Europe/Oslo.") from None


def clocks_at(instants: Int64Array, zone: str) -> Int64Array:
    """Return the time on the zone's clocks at some instants."""
    return np.asarray(pc.local_timestamp(pa.array(instants).cast(pa.timestamp("us", zone))).cast(pa.int64()))


def instants_of(clocks: Int64Array, zone: str) -> Int64Array:
    """Return the first instants at which the zone's clocks show some times, or have passed them."""
    local = pa.array(clocks).cast(pa.timestamp("us"))
    return np.asarray(pc.assume_timezone(local, zone, ambiguous="earliest", nonexistent="latest").cast(pa.int64()))


def iso_time(clock: int, zone: str | None = None) -> str:
    """Return a time on a zone's clocks as the API spells it.

    >>> iso_time(0), iso_time(0, "Asia/Kolkata")
    ('1970-01-01T00:00:00Z', '1970-01-01T00:00:00+05:30')
    """
    minutes = round((clock - instants_of(np.array([clock]), zone).item()) / SECOND / 60) if zone else 0
    offset = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" if minutes else "Z"
    return str(np.datetime64(clock, "us")).removesuffix(".000000") + offset
