"""What users' own protocols have counted and recorded. Their names, unlike the built-in ones, have a dot."""

from collections.abc import Iterator, Mapping
from typing import Any

from fogway.emulator.report.markup import tag
from fogway.emulator.report.page import Block, card, remark, table
from fogway.emulator.results.row_figures import COLUMN_FIGURES, ROW_COUNT

MOST_TABLES = 20


def own_counters(summary: Mapping[str, Any]) -> Iterator[Block]:
    measured = summary["measured"].get("counters", {})
    rows = [
        [name, _number(measured.get(name, 0)), _number(count)]
        for name, count in summary.get("counters", {}).items()
        if "." in name
    ]
    if rows:
        yield card("Counters", table(["Counter", "Measured", "Whole run"], rows))


def own_tables(summary: Mapping[str, Any]) -> Iterator[Block]:
    names = [(protocol, name) for protocol, tables in summary.get("tables", {}).items() for name in tables]
    for protocol, name in names[:MOST_TABLES]:
        measured, whole = (part["tables"][protocol][name] for part in (summary["measured"], summary))
        rows = [
            [column, *(_number(figures[each]) for each in COLUMN_FIGURES)]
            for column, figures in measured.items()
            if column != ROW_COUNT
        ]
        counts = f"{measured[ROW_COUNT]:,} measured, of {whole[ROW_COUNT]:,} in "
        yield card(
            f"{protocol}.{name}",
            table(["Column", "Mean", "Min", "Max"], rows) if rows else None,
            remark("Rows: ", counts, tag("code", f"{protocol}.{name}.parquet"), "."),
        )
    if len(names) > MOST_TABLES:
        yield remark(f"These are the first {MOST_TABLES} tables. summary.json has all {len(names):,}.")


def _number(value: float | None) -> str:
    """Whole numbers in full, and others to four digits or to their units."""
    if value is None:
        return "none"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
