"""Every registered query as a function of SQL. One that takes a batch is a scalar, and any other gives a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from inspect import getdoc
from typing import Any, Literal, get_args, get_origin

import pyarrow as pa
from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError, create_model

import hypersum.app.queries.definitions  # noqa: F401
from hypersum.app.problems import ProblemError, describe_faults
from hypersum.app.queries.parameters import declared_fields
from hypersum.app.queries.registry import QUERIES, Query
from hypersum.app.queries.view import View
from hypersum.app.sql.shapes import row_schema

_ONLY_FOR_ROUTES = "format", "excel", "max_staleness"
_NARROWING = "where", "node_where"


class Function:
    """Its nodes or measures come by position, and its other parameters by name."""

    def __init__(self, query: type[Query]) -> None:
        self.query, registration = query, query.registration
        self.is_scalar = bool(registration.batch)
        self.name = registration.value or (registration.path or registration.name).rpartition("/")[2]
        self.description = (getdoc(query) or "").partition("\n\n")[0]
        self._own = {name: own for name, own in declared_fields(query).items() if name not in _ONLY_FOR_ROUTES}
        required = [name for name, (_, default) in self._own.items() if default is ...]
        self.positional = list(registration.batch or registration.positional or required)
        declared = self._own | declared_fields(View, set(registration.takes) - set(_ONLY_FOR_ROUTES))
        if registration.modes:
            declared["mode"] = Literal[registration.modes], "exact"
        if registration.is_list:
            declared["limit"] = PositiveInt | None, None
        self._declared = {name: own for name, own in declared.items() if name not in registration.batch}
        self.options = [name for name in self._declared if name not in self.positional]

    @cached_property
    def schema(self) -> pa.Schema:
        """The columns of a table function."""
        return row_schema(self.query.registration)

    @property
    def signature(self) -> str:
        """How it is called, without its options."""
        names = (f"{name}, ..." if name in self._lists else name for name in self.positional)
        return f"{self.name}({', '.join(names)})"

    def bind(
        self,
        arguments: Sequence[Any],
        options: Mapping[str, Any],
        outer: View,
        now: int,
        batch: Sequence[Sequence[str]] = (),
    ) -> tuple[Query, View, int | None]:
        """Return a call's query, its view within that of the statement, and its limit. A null option is left out."""
        if unknown := [name for name in options if name not in self._declared]:
            raise self._misuse(f"has no parameter {unknown[0][:100]!r}. It takes {', '.join(self.options) or 'none'}.")
        given = {name: value for name, value in options.items() if value is not None}
        by_position = {} if self.is_scalar else self._by_position(arguments)
        if twice := by_position.keys() & given.keys():
            raise self._misuse(f"is given {twice.pop()} both by position and by name.")
        given |= by_position
        given |= {name: [given[name]] for name in self._lists & given.keys() if not isinstance(given[name], list)}
        try:
            values = vars(self._model.model_validate(given))
        except ValidationError as error:
            raise self._misuse(f"cannot be called so. {describe_faults(error.errors())}") from None
        own = {name: values[name] for name in given.keys() & self._own.keys()}
        view = self._within(outer, {name: values[name] for name in given.keys() - own.keys() - {"limit"}}).checked(now)
        query = self.query(**own, **dict(zip(self.query.registration.batch, batch, strict=True)))
        query.check(view)
        return query, view, values.get("limit")

    @cached_property
    def _model(self) -> type[BaseModel]:
        fields: dict[str, Any] = dict(self._declared)
        return create_model("Parameters", __config__=ConfigDict(coerce_numbers_to_str=True), **fields)

    @cached_property
    def _lists(self) -> set[str]:
        plain = {name: (get_args(kind) or [kind])[0] for name, (kind, _) in self._declared.items()}
        return {name for name, kind in plain.items() if get_origin(kind) is list}

    def _by_position(self, arguments: Sequence[Any]) -> dict[str, Any]:
        if None in arguments:
            raise self._misuse("is given NULL, where it needs a value.")
        names, values = self.positional, list(arguments)
        if names and names[-1] in self._lists and len(values) >= len(names):
            rest = values[len(names) - 1 :]
            values[len(names) - 1 :] = [[item for own in rest for item in (own if isinstance(own, list) else [own])]]
        if len(values) > len(names):
            raise self._misuse(f"is given {len(values)} values by position. Name the others, as in name := value.")
        return dict(zip(names, values, strict=False))

    def _within(self, outer: View, given: dict[str, Any]) -> View:
        """Return the view in which a call's filters narrow those of the statement."""
        if "filter" not in self.query.registration.takes:
            if outer.filters:
                raise self._misuse("takes no filters, and this request has some. Leave them out.")
            return View()
        inner = View(**given).checked()
        for name in "edges_by", "dual":
            if getattr(outer, name) and given.setdefault(name, getattr(outer, name)) != getattr(outer, name):
                raise self._misuse(f"has another {name} than the request. Give it in one place.")
        given |= {name: [*getattr(outer, name), *getattr(inner, name)] for name in _NARROWING}
        if outer.filter is not None and inner.filter is not None:
            given["filter"] = f"({outer.filter}\n) AND ({inner.filter}\n)"  # The line breaks end any comment.
        if outer.around and inner.lookup != outer.lookup and "lookup" in given:
            raise self._misuse("has another lookup than the request, whose around needs that one.")
        near = [*outer.surroundings, *inner.surroundings]
        given |= {"around": [node for node, _ in near], "around_hops": [hops for _, hops in near]}
        return replace(outer, **given, max_staleness=None)

    def _misuse(self, problem: str) -> ProblemError:
        return ProblemError("invalid_sql", f"{self.signature} {problem}")


@cache
def functions() -> dict[str, Function]:
    """Return the functions by name. A query that gives only a file has none."""
    found = (Function(query) for query in QUERIES.values() if not query.registration.is_file)
    return {function.name: function for function in sorted(found, key=lambda function: function.name)}
