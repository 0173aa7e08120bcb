"""The query parameters that only some measures take."""

from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import Query

from hypersum.app.problems import ProblemError
from hypersum.engine.measures import MEASURES, Measure
from hypersum.engine.model.degree_statistics import Estimator
from hypersum.engine.queries.view import Mode

EstimatorQuery = Annotated[
    Estimator | None,
    Query(description="For approximate degrees: the supernode's `mean`, the default, or the paper's `structure`."),
]

OPTION_QUERIES: dict[str, Any] = {"estimator": EstimatorQuery}


def checked_options(measure: Measure, mode: Mode, options: Mapping[str, object]) -> dict[str, object]:
    """Return the options that were given. Refuse a mode that the measure lacks, and an option that it would ignore."""
    if mode not in measure.modes:
        raise ProblemError("invalid_request", f"The measure {measure.name} has no mode={mode}. Leave that out.")
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in measure.options:
            takers = " and ".join(other.name for other in MEASURES.values() if name in other.options)
            raise ProblemError("invalid_request", f"Only {takers} take the {name}. Leave it out for {measure.name}.")
    if "estimator" in given and mode == "exact":
        raise ProblemError("invalid_request", "Exact answers need no estimator. Leave it out, or add mode=approximate.")
    return given
