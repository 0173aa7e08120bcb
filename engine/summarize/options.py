"""The options of the summarizer."""

from dataclasses import dataclass
from typing import Literal

Method = Literal["faithful", "compact", "hydra"]


@dataclass(frozen=True)
class SummaryOptions:
    """A method and its parameters. The caller has checked their ranges."""

    method: Method = "faithful"
    max_distance_error: float = 0.25
    """For `faithful`: the most that distances may be off, in hops, on average over connected pairs."""
    signature_size: int = 20
    """For `hydra`: the paper's r."""
    hash_tables: int = 5
    """For `hydra`: the paper's b."""
    threshold: float = 1.0
    """For `hydra`: the paper's τ."""
    seed: int = 0


PARAMETERS_OF_METHOD = {
    "faithful": ("max_distance_error",),
    "compact": (),
    "hydra": ("signature_size", "hash_tables", "threshold"),
}
