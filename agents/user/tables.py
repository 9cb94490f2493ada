"""A user's table. Its columns and their types come from its class, so all shards agree on them."""

from dataclasses import fields
from typing import Any, Optional, get_args

import numpy as np

from fogway.agents.user.values import Row, name_in_results
from fogway.core import records
from fogway.core.rules import BrokenRuleError, shown

_ADDED_COLUMNS = ("time_s", "kind", "number", "measured")
_ACCEPTED: dict[type, tuple[type, ...]] = {
    bool: (bool, np.bool_),
    int: (int, np.integer),
    float: (float, int, np.floating, np.integer),
    str: (str,),
}


class Table:
    def __init__(self, protocol: str, kind: Any) -> None:
        """Raises `TypeError` if the class's fields cannot be columns."""
        self._name, self._class_name = f"{protocol}.{name_in_results(kind)}", kind.__name__
        self._types = {each.name: _column_type(kind, each.name, each.type) for each in fields(kind)}

    def record_of(self, row: Row) -> records.Row:
        values = tuple(self._cell(column, getattr(row, column)) for column in self._types)
        return records.Row(self._name, tuple(self._types), values)

    def _cell(self, column: str, value: Any) -> Any:
        kind, allows_none = self._types[column]
        if value is None and allows_none:
            return None
        finding = f"it recorded {shown(value)} as {self._class_name}.{column}"
        if not isinstance(value, _ACCEPTED[kind]):
            raise BrokenRuleError(finding, f"Give a value of that field's type, which is {kind.__name__}.")
        if isinstance(value, int | np.integer) and kind is int and not -(2**63) <= int(value) < 2**63:
            raise BrokenRuleError(finding, "A whole number in a table must fit in 64 bits.")
        return str(value).encode(errors="replace").decode() if kind is str else kind(value)


def _column_type(row: type, column: str, hint: Any) -> tuple[type, bool]:
    """The type of its values, and whether one may be None."""
    if column in _ADDED_COLUMNS:
        added = ", ".join(_ADDED_COLUMNS)
        raise TypeError(f"{row.__name__}.{column} needs another name, since every table gets {added}")
    try:
        hint = eval(hint, {"Optional": Optional}) if isinstance(hint, str) else hint
    except NameError:
        hint = None
    for kind in _ACCEPTED:
        if hint is kind or set(get_args(hint)) == {kind, type(None)}:
            return kind, hint is not kind
    raise TypeError(f"{row.__name__}.{column} must be a bool, int, float or str, or one of those | None")
