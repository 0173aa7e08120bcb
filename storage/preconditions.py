"""The versions that a write may apply to."""

from typing import NamedTuple

from hypersum.storage.errors import VersionMismatchError


class Precondition(NamedTuple):
    """With no `versions`, any will do. `spelling` is how the client said it, and is empty if it asked for nothing."""

    spelling: str = ""
    versions: frozenset[int] | None = None

    def check(self, name: str, version: int | None) -> None:
        """Refuse a hypergraph's current version, or its absence, unless that is allowed."""
        if self.spelling and (version is None or (self.versions is not None and version not in self.versions)):
            raise VersionMismatchError(name, version, self.spelling)


UNCONDITIONAL = Precondition()
