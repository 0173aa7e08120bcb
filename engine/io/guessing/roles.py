"""Which columns hold the hyperedges, the nodes and the rest: as the user chose, or as their names and cells show."""

import re
from typing import NamedTuple

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.guessing.column_names import (
    EDGE_NAMES,
    NODE_NAMES,
    best_named,
    place_of,
    sound_like_columns,
    weight_named,
)
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.guessing.flags import flag_value
from hypersum.engine.io.options import NO_SPLIT
from hypersum.engine.io.tables.table import Table
from hypersum.engine.tables import export

_JUDGED_COLUMNS, _MANY_FLAGS = 500, 3


class Roles(NamedTuple):
    """Places of columns. With no `edge`, each row is a hyperedge."""

    edge: tuple[int, ...] = ()
    node: tuple[int, ...] = ()
    weight: int | None = None
    label: int | None = None
    direction: int | None = None
    is_guess: bool = False
    """Whether the user should be told how the columns were taken."""

    def used(self) -> set[int]:
        """Return the columns that have a role."""
        singles = self.weight, self.label, self.direction
        return {*self.edge, *self.node, *(place for place in singles if isinstance(place, int))}


def chosen_roles(table: Table) -> Roles:
    """Return the roles that the options give, with a column named `weight` for the weights if they give none."""
    options = table.source.options
    edge = tuple(find_column(table, "edge_column", wanted) for wanted in options.edge_column)
    node = tuple(find_column(table, "node_column", wanted) for wanted in options.node_column)
    weight, label, direction = (
        None if getattr(options, name) is None else find_column(table, name, getattr(options, name))
        for name in ("weight_column", "label_column", "direction_column")
    )
    if len(edge) == len(node) == 1 and edge == node:
        raise InputError(f"edge_column and node_column both name {excerpt(table.title(edge[0]))}. Choose two columns.")
    placed = (
        place_of(table.names, pair.rpartition(":")[0]) for pair in table.source.declared_options().get("place", ())
    )
    if weight is None and weight_named(table.names) not in (*edge, *node, *placed):
        weight = weight_named(table.names)
    return Roles(edge, node, weight, label, direction)


def find_roles(table: Table) -> Roles:
    """Return the chosen roles, with those added that the table itself shows. There may still be no `node`."""
    roles, split = chosen_roles(table), table.source.options.split
    if roles.node:
        return roles
    places = {name: place for place, name in enumerate(table.names)}
    keys = [places[name] for name in (export.RECORD_NUMBER, export.RECORD_ID) if name in places]
    if keys and export.NODE in places and not roles.edge:
        weight = places.get(export.WEIGHT, roles.weight)
        direction = places.get(export.DIRECTION, roles.direction)
        return Roles((keys[0],), (places[export.NODE],), weight, roles.label, direction)
    names = ["" if place in roles.used() else name for place, name in enumerate(table.names)]
    edge, node = best_named(names, EDGE_NAMES), best_named(names, NODE_NAMES)
    lists = [] if split == NO_SPLIT else _list_columns(table, split, roles.used())
    is_sure = node is not None and node[0] == 0 and (bool(roles.edge) or (edge is not None and edge[0] == 0))
    if node and (node[1] in lists or ((roles.edge or edge) and (is_sure or not lists or not split))):
        return roles._replace(edge=roles.edge or (edge[1:] if edge else ()), node=node[1:], is_guess=not is_sure)
    free = [place for place in range(table.width) if place not in roles.used() and not is_index(table, place)]
    if len(only := lists or (free if roles.edge or split else [])) == 1:
        return roles._replace(node=tuple(only), is_guess=len(free) > 1)
    return roles


def find_column(table: Table, option: str, wanted: str) -> int:
    """Return the place of a column that is given by its name or its number."""
    place = place_of(table.names, wanted)
    if place is not None and table.names.count(table.names[place]) > 1:
        raise InputError(f"Several columns are named {excerpt(wanted)}. Give {option} a number from 1 instead.")
    if place is None and is_number(wanted) and 1 <= int(wanted) <= table.width:
        place = int(wanted) - 1
    if place is None:
        advice = "" if table.has_header else " With no header, a column is a number from 1."
        raise InputError(f"{option} is {excerpt(wanted)}, but the columns are {table.listing()}.{advice}")
    return place


def is_number(wanted: str) -> bool:
    """Say whether a column may be meant by its number."""
    return re.fullmatch(r" *[0-9]{1,9} *", wanted) is not None


def is_index(table: Table, place: int) -> bool:
    """Say whether a column is the row numbers that pandas or R saved with a table."""
    is_unnamed = re.fullmatch(r"|Unnamed: 0|__index_level_0__", table.names[place]) is not None
    return table.has_header and is_unnamed and kind_of(table.sampled(place)) in ("integer", "blank")


def unclear_layout(table: Table) -> InputError:
    """Return the refusal of a table in which nothing shows where the hypergraph is."""
    kinds = [kind_of(table.sampled(place)) for place in range(min(table.width, _JUDGED_COLUMNS))]
    header = "&header=true" if table.has_header and table.source.findings.container in ("text", "xlsx") else ""
    columns = [set(table.sampled(place)) for place in range(len(kinds))]
    are_alike = len(set(kinds) - {"blank"}) == 1 and set(kinds) <= {"blank", "integer", "text"}
    share_values = sum(map(len, columns)) > len(set().union(*columns))
    other = ""
    if sum(bool(cells) and all(flag_value(cell) in (0, 1) for cell in cells) for cells in columns) >= _MANY_FLAGS:
        other = " If the columns of yes and no are the nodes, pass format=onehot."
    elif are_alike and share_values and not sound_like_columns(table.names):
        other = f" Only if every cell is a node, pass format=lines{header}."
    return InputError(
        f"This is a table, and it is not clear where the hypergraph is in it. Its columns are {table.listing()}. "
        "If rows that share an id make a hyperedge, pass edge_column= for that id and node_column= for the nodes. "
        "If each row is a hyperedge, pass node_column= for each column of nodes, and split= if a cell holds several."
        + other
    )


def _list_columns(table: Table, split: str | None, taken: set[int]) -> list[int]:
    """Return the columns whose cells hold several ids."""
    samples = {place: table.sampled(place) for place in range(min(table.width, _JUDGED_COLUMNS)) if place not in taken}
    if split:
        return [place for place, cells in samples.items() if any(split in cell for cell in cells)]
    # A cell such as {"a": 1} is an object, and one such as [{"a": 1}] a list of them.
    return [
        place
        for place, cells in samples.items()
        if kind_of(cells) == "list" and not any(re.match(r"""\[?\{['"][^'"]*['"]:""", cell) for cell in cells)
    ]
