"""Hold a request to its key's scope. Every route comes through here, and one that no rule names is closed."""

import asyncio

from fastapi import Request

from hypersum.app.http.access.grants import GRANT, Grant
from hypersum.app.http.urls import HYPERGRAPH, PARAMETER_PREFIX
from hypersum.app.problems import Problem, ProblemError
from hypersum.storage import jobs
from hypersum.storage.errors import HypergraphNotFoundError, JobNotFoundError
from hypersum.storage.name_patterns import matches

_RESULTS = f"{HYPERGRAPH}/queries/{{query}}/results"
_OF_NO_HYPERGRAPH = {"/v1/formats", "/v1/measures", "/v1/preview"}
_NARROWED_BY_THE_ROUTE = {("GET", "/v1/hypergraphs"), ("GET", "/v1/jobs")}
"""These pass the grant's patterns to the database."""
_OF_A_SAVED_QUERY = {"format", "max_rows", "timeout", "non_finite", "excel", "min_version", "max_staleness"}
"""Any other parameter, such as a filter, would ask another question than the one that was saved."""
_QUOTING_NOTHING = {"out_of_scope", "hypergraph_not_found", "query_not_found", "sql_disabled", "too_many_queries"}


async def enforce_scope(request: Request, path: str) -> None:
    """Refuse a request that is outside its grant's scope. `path` is the template of its route."""
    grant: Grant | None = request.scope.get(GRANT)
    if grant is None or grant.is_owner:
        return
    if path.startswith("/v1/keys"):
        raise ProblemError("owner_key_required", "Only a key in this server's HYPERSUM_API_KEYS may manage keys.")
    if grant.hypergraphs is not None:
        await _require_hypergraph(request, path, grant)
    if grant.queries is not None:
        _require_saved_query(request, path, grant)


def as_shown(request: Request, problem: Problem) -> Problem:
    """Return an error, with its detail hidden from a key for saved queries: it may quote SQL, a node or a cell."""
    grant: Grant | None = request.scope.get(GRANT)
    if grant is None or grant.queries is None or problem["code"] in _QUOTING_NOTHING:
        return problem
    detail = "The query failed with these parameters. A key that may read the whole hypergraph is told why."
    return {**problem, "detail": detail}


async def _require_hypergraph(request: Request, path: str, grant: Grant) -> None:
    route = request.method, path
    if route == ("POST", "/v1/hypergraphs"):
        _require_may_create(request.query_params.getlist("name"), grant)
    elif route == ("PUT", HYPERGRAPH):
        _require_may_create([request.path_params["name"]], grant)
    elif path.startswith(HYPERGRAPH):
        if not matches(name := request.path_params["name"], grant.hypergraphs):
            raise HypergraphNotFoundError(name)
    elif path.startswith("/v1/jobs/{id}"):
        job = await asyncio.to_thread(jobs.get, request.app.state.service.database, request.path_params["id"])
        if not matches(job.hypergraph, grant.hypergraphs):
            raise JobNotFoundError(job.id)
    elif path not in _OF_NO_HYPERGRAPH and route not in _NARROWED_BY_THE_ROUTE:
        raise ProblemError("out_of_scope", "This route is about all hypergraphs, and this API key reaches only some.")


def _require_may_create(names: list[str], grant: Grant) -> None:
    if not all(matches(name, grant.hypergraphs) for name in names):
        allowed = ", ".join(grant.hypergraphs or ())
        raise ProblemError("out_of_scope", f"This API key may only use names that match {allowed}.")


def _require_saved_query(request: Request, path: str, grant: Grant) -> None:
    if path != _RESULTS or not matches(request.path_params["query"], grant.queries):
        allowed = ", ".join(grant.queries or ())
        raise ProblemError("out_of_scope", f"This API key may only run these saved queries: {allowed}.")
    for name in request.query_params:
        if name not in _OF_A_SAVED_QUERY and not name.startswith(PARAMETER_PREFIX):
            raise ProblemError(
                "out_of_scope", f"This API key runs a query as it was saved, so not with {name[:100]!r}."
            )
