"""Database URLs, as users write them and as SQLAlchemy needs them."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

import sqlalchemy as sa

# The URL may override these.
_POSTGRES_DEFAULTS = {
    # In a database whose encoding is SQL_ASCII, text would otherwise come back as bytes.
    "client_encoding": "utf8",
    # Without the rest, a server that vanishes holds a caller for as long as TCP takes to give up.
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}

_HOSTS = re.compile(r"(postgres[\w+]*://(?:[^:/]*(?::[^@]*)?@)?+)([^/?]*[,%][^/?]*)(.*)", re.DOTALL)
_HOST_AND_PORT = re.compile(r"\[?(.*?)\]?(?::(\d+))?", re.DOTALL)
_FORM = "postgresql://user:password@host/database"


def parse_url(url: str) -> sa.URL:
    """Return the URL with the driver that we use. A ValueError never repeats it, as it may hold a password."""
    try:
        parsed = _with_libpq_hosts(url)
    except (sa.exc.ArgumentError, ValueError):
        raise ValueError(f"it is not a URL of the form {_FORM}") from None
    backend = parsed.get_backend_name()
    if backend in ("postgres", "postgresql"):
        query = {**_POSTGRES_DEFAULTS, **parsed.query}
        if not (name := query.pop("dbname", parsed.database)):
            raise ValueError(f"it names no database. Put one after the host, as in {_FORM}")
        return parsed.set(drivername="postgresql+psycopg", database=str(name), query=query)
    if backend == "sqlite" and parsed.database not in (None, "", ":memory:"):
        return parsed.set(drivername="sqlite")
    raise ValueError("it must name a Postgres database (postgresql://…) or a SQLite file (sqlite:///…)")


def sqlite_url(file: Path) -> str:
    """Return the URL of a SQLite file, whatever signs its path holds."""
    return sa.URL.create("sqlite", database=str(file)).render_as_string()


def _with_libpq_hosts(url: str) -> sa.URL:
    """Parse a URL. Several hosts, or a socket's escaped folder, go to the query, where SQLAlchemy takes them."""
    if not (parts := _HOSTS.fullmatch(url)):
        return sa.make_url(url)
    places = [found for place in parts[2].split(",") if (found := _HOST_AND_PORT.fullmatch(place))]
    parsed = sa.make_url(parts[1] + parts[3])
    usual = str(parsed.query.get("port") or os.environ.get("PGPORT") or 5432)
    hosts, ports = ",".join(unquote(at[1]) for at in places), ",".join(at[2] or usual for at in places)
    return parsed.update_query_dict({"host": hosts, "port": usual if "," in usual else ports})
