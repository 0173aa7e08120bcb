"""One of several files that are read together. Its errors and warnings carry its name."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from urllib.parse import unquote

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.source import Findings, Source

_MOST_PER_CODE = 5
"""A thousand files with one quirk should not give a thousand warnings."""
_HIVE_BLANK = "__HIVE_DEFAULT_PARTITION__"


class Part:
    """A member of an archive, with a source of its own that has no data yet."""

    def __init__(self, path: str, whole: Source) -> None:
        self.name, self._whole = excerpt(path, 120), whole
        options = replace(whole.options, filename=path)
        self.source = replace(whole, data=b"", options=options, notices=[], findings=Findings())
        folders = (folder.partition("=") for folder in path.split("/")[:-1])
        self.partition = {
            unquote(name): None if value in ("", _HIVE_BLANK) else unquote(value)
            for name, sign, value in folders
            if name and sign
        }
        """The cells that folders such as `day=2024-03-01` give to all its rows."""

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Pass on errors and warnings to the whole, with this file's name in front."""
        try:
            yield
        except InputError as error:
            error.args = (f"In {self.name}: {error}",)
            raise
        finally:
            for code, detail in dict.fromkeys(self.source.notices):
                alike = sum(notice.code == code for notice in self._whole.notices)
                if alike < _MOST_PER_CODE:
                    self._whole.warn(code, f"In {self.name}: {detail}")
                elif alike == _MOST_PER_CODE:
                    self._whole.warn(code, f"In {self.name}, and perhaps in later files too: {detail}")
            self.source.notices.clear()
