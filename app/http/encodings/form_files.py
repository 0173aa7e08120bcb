"""Write the files of a multipart form into one temporary file as they arrive, however many there are."""

import tarfile
from typing import BinaryIO

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from hypersum.app.problems import ProblemError

_MOST_FILES = 10_000
_LONGEST_HEADERS = 2**13


class FormFiles:
    """Several files become a tar archive. Each is in a folder with its number, so names may repeat and order holds."""

    def __init__(self, content_type: str, file: BinaryIO) -> None:
        if not (boundary := parse_options_header(content_type)[1].get(b"boundary")):
            raise _unreadable("it has no boundary")
        self._file, self._headers, self._is_whole = file, bytearray(), False
        self._count, self._name, self._header_start, self._data_start, self._size = 0, "", 0, 0, 0
        try:
            self._parser = MultipartParser(
                boundary,
                {
                    "on_header_field": self._take_header,
                    "on_header_value": self._take_header,
                    "on_header_end": lambda: self._take_header(b"\n", 0, 1),
                    "on_headers_finished": self._begin_file,
                    "on_part_data": self._take_data,
                    "on_part_end": self._end_file,
                },
            )
        except FormParserError as error:
            raise _unreadable(str(error)) from None

    def write(self, chunk: bytes) -> None:
        """Take the next bytes of the body."""
        try:
            self._parser.write(chunk)
        except FormParserError as error:
            raise _unreadable(str(error)) from None

    def finish(self) -> str:
        """Leave the file ready to read: as the only one that was sent, or as the archive. Return its `filename`."""
        if not self._is_whole:
            raise _unreadable("it is cut short" if self._count else "it has no field")
        if self._count == 1:
            self._file.truncate(self._data_start + self._size)
            self._file.seek(self._data_start)
            return self._name
        self._file.write(bytes(2 * tarfile.BLOCKSIZE))
        self._file.seek(0)
        return "*"

    def _take_header(self, data: bytes, start: int, end: int) -> None:
        self._is_whole = False
        self._headers += data[start:end]
        if len(self._headers) > _LONGEST_HEADERS:
            raise _unreadable("the headers of a field are too long")

    def _begin_file(self) -> None:
        key = b"content-disposition"
        line = next((line for line in bytes(self._headers).split(b"\n") if line.lower().startswith(key)), b"")
        given = parse_options_header(line[len(key) :])[1]
        if (field := _decoded(given.get(b"name", b""))) != "file":
            raise ProblemError(
                "invalid_request",
                f"The form may have only the field 'file', and it has {field[:100]!r}. Options go in the query string.",
            )
        if b"filename" not in given:
            # Its sender took it for text, and may have changed it.
            raise ProblemError("invalid_request", "The field 'file' has no file name. With curl, write -F file=@PATH.")
        if self._count == _MOST_FILES:
            raise ProblemError("limit_exceeded", f"The form has more than {_MOST_FILES:,} files. Append the rest.")
        self._headers.clear()
        self._count, self._name, self._size = self._count + 1, _decoded(given[b"filename"]), 0
        self._header_start = self._file.tell()
        self._file.write(self._tar_header())
        self._data_start = self._file.tell()

    def _take_data(self, data: bytes, start: int, end: int) -> None:
        self._size += self._file.write(data[start:end])

    def _end_file(self) -> None:
        self._file.seek(self._header_start)
        self._file.write(self._tar_header())
        self._file.seek(self._data_start + self._size)
        self._file.write(bytes(-self._size % tarfile.BLOCKSIZE))
        self._is_whole = True

    def _tar_header(self) -> bytes:
        entry = tarfile.TarInfo(f"{self._count}/{self._name.rstrip('/') or 'file'}")
        entry.size = self._size
        # In GNU's format the length of a header does not depend on the size, so it can be written over.
        return entry.tobuf(tarfile.GNU_FORMAT, "utf-8")


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _unreadable(cause: str) -> ProblemError:
    return ProblemError(
        "invalid_request", f"The form cannot be read: {cause.rstrip('.')}. Send each file as the field 'file'."
    )
