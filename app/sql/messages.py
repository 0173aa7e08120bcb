"""The messages between the API process and a sandbox, over the sandbox's standard input and output.

The API starts with `Setup`. For each statement it sends `Run`, and answers questions until it gets `Finished` or
`Failed`. It trusts nothing that a sandbox says, so each message is of a bounded size and is checked against its type.
"""

import struct
from typing import IO, Any, Literal

import msgspec

Format = Literal["json", "csv", "arrow", "parquet"]
NonFinite = Literal["null", "text"]
"""How JSON spells NaN and the infinities, since it has no such numbers."""
ParameterType = Literal["DATE", "TIME", "TIMESTAMP", "INTERVAL", "DECIMAL", "DOUBLE", "BLOB"]
"""The types of which JSON has no values, or not all."""

_LENGTH = struct.Struct("<Q")


class Message(msgspec.Struct, tag_field="message", frozen=True):
    """Any of those below."""


class Setup(Message, frozen=True):
    """The limits of a sandbox, and the names that its statements may use."""

    folder: str
    """Holds the files of tables. A sandbox can open one whose name it is told, and cannot list them."""
    memory_bytes: int
    result_bytes: int
    threads: int
    tables: list[str]
    table_functions: list[str]
    scalar_functions: dict[str, list[str]]
    """The names of the nodes that each takes."""


class Run(Message, frozen=True):
    """Run a statement. With no `max_rows`, only check its form."""

    statement: str
    parameters: bytes = b"{}"
    """A JSON object, since that holds integers of any size."""
    parameter_types: dict[str, ParameterType] = {}
    defaults: bytes = b"{}"
    format: Format = "json"
    non_finite: NonFinite = "null"
    max_rows: int | None = None
    time_zone: str = "UTC"


class CloseFile(Message, frozen=True):
    """Let go of the file of tables that is open. There is no answer."""


class TablesWanted(Message, frozen=True):
    """Answered by `Tables`."""

    names: list[str]
    columns: list[str] | None
    """The names, in lower case, that the statement may mean as columns. None if it may use any."""


class Tables(Message, frozen=True):
    """A SELECT for each table, with the file and the Arrow streams that those read."""

    views: dict[str, str]
    file: str | None
    streams: dict[str, bytes]


class TableCall(Message, frozen=True):
    """Answered by `Rows`. The arguments are a JSON list, and the options a JSON object."""

    function: str
    arguments: str
    options: str


class Rows(Message, frozen=True):
    """An Arrow stream."""

    stream: bytes


class ScalarCall(Message, frozen=True):
    """Answered by `Values`. It has a column for each node that the function takes, and its options as JSON."""

    function: str
    nodes: list[list[str]]
    options: str


class Values(Message, frozen=True):
    """A value for each row of a call."""

    type: Literal["BIGINT", "DOUBLE", "BOOLEAN"]
    values: list[int | float | bool | None]


class Finished(Message, frozen=True):
    """The result, in its format."""

    body: bytes = b""
    is_truncated: bool = False
    is_repeatable: bool = False
    parameters: list[str] = []


class Failed(Message, frozen=True):
    """The end of a statement, or the API's refusal of a question."""

    code: str
    detail: str


Question = TablesWanted | TableCall | ScalarCall
FromApi = Setup | Run | CloseFile | Tables | Rows | Values | Failed
FromSandbox = Question | Finished | Failed


def write_message(pipe: IO[bytes], message: Message) -> None:
    """Send a message."""
    data = msgspec.msgpack.encode(message)
    pipe.write(_LENGTH.pack(len(data)))
    pipe.write(data)
    pipe.flush()


def read_message(pipe: IO[bytes], decoder: msgspec.msgpack.Decoder[Any], most_bytes: int | None = None) -> Any:
    """Return the next message, or None if the pipe has closed or has anything else in it."""
    try:
        (size,) = _LENGTH.unpack(pipe.read(_LENGTH.size))
        return None if most_bytes is not None and size > most_bytes else decoder.decode(pipe.read(size))
    except (struct.error, ValueError, OSError, msgspec.DecodeError):
        return None
