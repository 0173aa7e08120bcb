"""Keep a library out of a process that has no use for it."""

import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder


def hide_pandas() -> None:
    """PyArrow imports pandas if it can, only to ask whether its arguments come from there."""
    sys.meta_path.insert(0, _WithoutPandas())


class _WithoutPandas(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("This process does not use pandas.", name=name)
