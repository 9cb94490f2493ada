"""The columns that a protocol gives, as Arrow's arrays."""

import pyarrow as pa

from fogway.core.tables import Columns, Numbers, Texts


def arrow_table(columns: Columns) -> pa.Table:
    return pa.table({name: arrow_array(column) for name, column in columns.items()})


def arrow_array(column: Numbers | Texts) -> pa.Array:
    if isinstance(column, Numbers):
        return pa.array(column.values, mask=column.missing)
    if column.labels is None:
        return pa.array(column.codes).cast(pa.string())
    return pa.array(column.labels, pa.string()).take(column.codes)
