"""A folder of hypergraphs to measure: NAME.txt.gz for each, and perhaps a targets.json with the paper's figures."""

import argparse
import gzip
import json
from pathlib import Path
from typing import NamedTuple

_SUFFIX = ".txt.gz"


class PaperFigures(NamedTuple):
    """What Preti, Anagnostopoulos and Bonchi report for HyDRA, on their machine."""

    improvement: float
    seconds: float


class NamedSet(NamedTuple):
    """A file with one hyperedge a line."""

    name: str
    path: Path
    paper: PaperFigures | None

    def text(self) -> bytes:
        """Return the file, decompressed."""
        return gzip.decompress(self.path.read_bytes())


def parse_sets(parser: argparse.ArgumentParser) -> tuple[list[NamedSet], argparse.Namespace]:
    """Add the folder and `--only` to a command's arguments. Return the chosen sets, smallest first, and the rest."""
    parser.add_argument("folder", type=Path, help=f"holds NAME{_SUFFIX} for each set, and perhaps targets.json")
    parser.add_argument("--only", metavar="NAME,NAME", help="measure just these sets")
    arguments = parser.parse_args()
    paths = {path.name.removesuffix(_SUFFIX): path for path in arguments.folder.glob(f"*{_SUFFIX}")}
    if not paths:
        parser.error(f"{arguments.folder} has no file that ends in {_SUFFIX}.")
    names = arguments.only.split(",") if arguments.only else list(paths)
    if unknown := [name for name in names if name not in paths]:
        parser.error(f"There is no set named {', '.join(unknown)}. The folder has {', '.join(sorted(paths))}.")
    listing = arguments.folder / "targets.json"
    targets = json.loads(listing.read_text()) if listing.exists() else {}
    papers = {name: target["paper"] for name, target in targets.items() if "paper" in target}
    figures = {name: PaperFigures(paper["improvement"], paper["seconds"]) for name, paper in papers.items()}
    names.sort(key=lambda name: paths[name].stat().st_size)
    return [NamedSet(name, paths[name], figures.get(name)) for name in names], arguments
