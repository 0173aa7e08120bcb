"""The base class and the registry of queries. Routes, the reference, commands, jobs and SQL follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar, dataclass_transform

from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.results import Result
from hypersum.app.queries.view import FILTERS, View
from hypersum.app.serving.loaded_version import LoadedVersion, Part
from hypersum.engine.queries.graphs import Mode

_Query = TypeVar("_Query", bound="Query")


BOTH_MODES: tuple[Mode, ...] = ("exact", "approximate")


@dataclass(frozen=True, kw_only=True)
class Registration:
    """How a query is offered."""

    name: str
    response: Any
    """The type of its answer, for the reference. None for a file."""
    path: str = ""
    """Its route under a hypergraph, if that is not its name."""
    tag: str = "Queries"
    modes: tuple[Mode, ...] = ("exact",)
    """Those that its parameter `mode` may have. With none, it has no such parameter."""
    takes: tuple[str, ...] = FILTERS
    """The parameters of `View` that it takes."""
    needs: Part = LoadedVersion.exact
    """The part to load before it runs in exact mode, on a view that needs no records."""
    reads_summary: bool = False
    """Whether it describes the stored summary, and so lags behind the changes."""
    is_file: bool = False
    """Whether it gives only a file, and so is no function of SQL."""
    is_list: bool = False
    """Whether it takes `limit` and `cursor`."""
    batch: tuple[str, ...] = ()
    """The parameters of which a POST gives whole columns."""
    batch_row: Any = None
    listed_in_body: str = ""
    """A parameter that repeats, and that a POST may give as `nodes`."""
    value: str = ""
    """The column of a batch that its scalar function in SQL gives, and is named for, if that is not its name."""
    positional: tuple[str, ...] = ()
    """The parameters that its table function in SQL takes by position, if those are not the required ones."""
    is_quick: bool = False
    """Whether it usually takes less time than handing it to a thread does."""
    advice: str = "Use a narrower filter"
    """Goes in the error if it runs out of time, and suggests a cheaper request."""
    other_responses: Mapping[int | str, dict[str, Any]] = field(default_factory=dict)


class Query(ABC):
    """A frozen dataclass whose fields are its parameters. Its docstring describes its route."""

    registration: ClassVar[Registration]

    @property
    def needs_limit(self) -> bool:
        """Whether its list has no end of its own."""
        return False

    def check(self, view: View) -> None:  # noqa: B027
        """Refuse parameters that do not go together, before anything is loaded."""

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        """Return the nodes that it asks about. If one is newer than the summary, it is answered exactly."""
        return ()

    def result_key(self, view: View) -> Hashable | None:
        """Return the key of the long computation that it needs, for `max_staleness`. None if it needs none."""
        return None

    @abstractmethod
    def run(self, plan: Plan) -> Result:
        """Answer. It may run on the event loop first, and start again on a thread once its token's budget is spent."""


QUERIES: dict[str, type[Query]] = {}


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def register_query(name: str, response: Any, **options: Any) -> Callable[[type[_Query]], type[_Query]]:
    """Make a class a query, and offer it everywhere. `options` has the other fields of a `Registration`."""

    def register(query: type[_Query]) -> type[_Query]:
        query = dataclass(frozen=True, kw_only=True)(query)
        query.registration = Registration(name=name, response=response, **options)
        if QUERIES.setdefault(name, query) is not query:
            raise ValueError(f"Two queries are named {name!r}.")
        return query

    return register


def as_column(nodes: NodeId | Sequence[NodeId]) -> Sequence[NodeId]:
    """Return the value of a parameter that a batch may give a whole column of."""
    return [nodes] if isinstance(nodes, str | int) else nodes
