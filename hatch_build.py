"""For an editable install, link the source folders under their installed names.

No path leads from `app/` to `hypersum.app`. An import hook could, but editors and type checkers do not run those.
"""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class LinkSources(BuildHookInterface):
    """Makes `.editable/hypersum/`, with a link to each folder that a wheel would hold."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Run before a build."""
        if version != "editable":
            return
        package = Path(self.root, *self.build_config.dev_mode_dirs, "hypersum")
        package.mkdir(parents=True, exist_ok=True)
        for old in package.iterdir():
            old.unlink()
        for folder in self.build_config.target_config["only-include"]:
            (package / folder).symlink_to(Path("..", "..", folder), target_is_directory=True)
