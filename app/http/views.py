"""The parameters with which a request chooses its view and its version."""

from typing import Annotated, Any, Literal

from pydantic import Field

from hypersum.app.http.dependencies import AtQuery, MinVersionQuery
from hypersum.app.queries.parameters import declared_fields
from hypersum.app.queries.registry import Registration
from hypersum.app.queries.view import View
from hypersum.engine.queries.graphs import Mode

_ANY_MODE = Annotated[Mode, Field(description="`approximate` answers from the summary, without its corrections.")]
_EXACT_ONLY = Annotated[Literal["exact"], Field(description="The summary alone cannot name hyperedges.")]
_WHOLE = View()


def view_parameters(registration: Registration) -> dict[str, tuple[Any, Any]]:
    """Declare those that a query takes."""
    declared = declared_fields(View, registration.takes) | {"at": (AtQuery, None), "min_version": (MinVersionQuery, 0)}
    if registration.modes:
        declared["mode"] = _ANY_MODE if "approximate" in registration.modes else _EXACT_ONLY, "exact"
    return declared


def split_view(given: dict[str, Any], registration: Registration) -> tuple[View, int]:
    """Take the view and the least version out of a request's parameters."""
    own = {name: given.pop(name) for name in list(given) if name in registration.takes or name in ("mode", "at")}
    return View(**own) if own else _WHOLE, given.pop("min_version", 0)
