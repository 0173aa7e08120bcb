"""The parameters with which a write takes a snapshot first."""

from typing import Annotated

from pydantic import BaseModel, Field

from hypersum.app.http.names import require_name
from hypersum.app.problems import ProblemError
from hypersum.storage.snapshots import SnapshotRequest

LONGEST_LIFE = 100 * 366 * 86_400
ExpiresIn = Annotated[
    float | None, Field(gt=0, le=LONGEST_LIFE, description="The seconds after which the snapshot goes.")
]
SnapshotName = Annotated[str | None, Field(description="Take a snapshot of this name first, in the same transaction.")]


class SnapshotOptions(BaseModel):
    """A part of a write's query string."""

    snapshot: SnapshotName = None
    snapshot_expires_in: ExpiresIn = None

    def snapshot_request(self) -> SnapshotRequest | None:
        """Return the snapshot that they ask for, if any."""
        return snapshot_request(self.snapshot, self.snapshot_expires_in)


def snapshot_request(name: str | None, expires_in: float | None) -> SnapshotRequest | None:
    """Check a snapshot's name, if there is one."""
    if name is None:
        if expires_in is not None:
            raise ProblemError("invalid_request", "snapshot_expires_in is for a snapshot. Name one with snapshot=.")
        return None
    require_name(name, of="snapshot")
    return SnapshotRequest(name, expires_in)
