"""The query parameters that only some measures take."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from fastapi import Depends, Query

from hypersum.app.jobs.options import MAX_SEED
from hypersum.app.problems import ProblemError
from hypersum.app.serving.measure_rows import Chosen
from hypersum.engine.measures import MEASURES, Measure
from hypersum.engine.model.degree_statistics import Estimator
from hypersum.engine.queries.view import Mode

EstimatorQuery = Annotated[
    Estimator | None,
    Query(description="For approximate degrees: the supernode's `mean`, the default, or the paper's `structure`."),
]

SamplesQuery = Annotated[
    int | None, Query(ge=2, lt=2**31, description="Estimate from searches out of so many random nodes.")
]
ResolutionQuery = Annotated[
    float | None, Query(gt=0, le=1e6, description="For communities: higher gives smaller ones. The default is 1.")
]
SeedQuery = Annotated[int | None, Query(ge=0, le=MAX_SEED, description="Fixes a random result. The default is 0.")]

OPTION_QUERIES: dict[str, Any] = {
    "estimator": EstimatorQuery,
    "samples": SamplesQuery,
    "resolution": ResolutionQuery,
    "seed": SeedQuery,
}

MeasureName: Any = Literal[tuple(sorted(MEASURES))]


async def _any_options(
    estimator: EstimatorQuery = None,
    samples: SamplesQuery = None,
    resolution: ResolutionQuery = None,
    seed: SeedQuery = None,
) -> dict[str, object]:
    return {"estimator": estimator, "samples": samples, "resolution": resolution, "seed": seed}


OptionsDep = Annotated[dict[str, object], Depends(_any_options)]


def chosen_measures(
    names: Iterable[str], mode: Mode, options: Mapping[str, object], weight_by: str | None
) -> list[Chosen]:
    """Give each measure its options. Refuse a mode that one lacks, and an option that all would ignore."""
    measures = [MEASURES[name] for name in dict.fromkeys(names)]
    for measure in measures:
        if mode not in measure.modes:
            raise ProblemError("invalid_request", f"The measure {measure.name} has no mode={mode}. Leave that out.")
    given = {name: value for name, value in options.items() if value is not None}
    for name in [*given, *["weight_by"] * (weight_by is not None)]:
        if not any(name in parameters_of(measure) for measure in measures):
            takers = " and ".join(sorted(other.name for other in MEASURES.values() if name in parameters_of(other)))
            asked = " and ".join(measure.name for measure in measures)
            raise ProblemError(
                "invalid_request", f"The parameter {name} is only for {takers}. Leave it out for {asked}."
            )
    if "estimator" in given and mode == "exact":
        raise ProblemError("invalid_request", "Exact answers need no estimator. Leave it out, or add mode=approximate.")
    return [Chosen(one, {name: given[name] for name in one.options if name in given}) for one in measures]


def parameters_of(measure: Measure) -> list[str]:
    """Return the parameters that a measure takes, beyond those that all do."""
    return [*measure.options, *["weight_by"] * measure.is_weighted]
