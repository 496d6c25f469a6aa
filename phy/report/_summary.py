"""Results as a short table of text: the keys that vary, and the main columns."""

from collections.abc import Sequence

from phy.report._table import Row, cell_text

_MOST_LINES = 40


def summary(rows: Sequence[Row], keys: Sequence[str], running: bool = False) -> list[str]:
    wanted = ("frame_errors", "ber", "capacity") if running else ("capacity", "information", "ber", "fer", "goodput")
    results = [column for column in wanted if any(row[column] is not None for row in rows)]
    if running and "ber" in results:
        results.remove("capacity")
    stops = ["stop"] if not running and any(row["stop"] != "frames" for row in rows) else []
    columns = [*(key for key in keys if key != "snr_db"), "snr_db", "frames", *results, *stops]
    hidden = max(0, len(rows) - _MOST_LINES)
    shown = [*rows[: _MOST_LINES // 2], *rows[-_MOST_LINES // 2 :]] if hidden else rows
    cells = [columns] + [[_cell(row, column, column in results) for column in columns] for row in shown]
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(line, widths)) for line in cells]
    if hidden:
        lines.insert(1 + _MOST_LINES // 2, f"... {hidden} more rows in the CSV ...")
    return lines


def _cell(row: Row, column: str, result: bool) -> str:
    value = row[column]
    if not result or not isinstance(value, float):
        return cell_text(value)
    if column == "ber":
        return f"{value:.2e}" if value else f"<{row['ber_high']:.1e}"
    return f"{value:.4g}"
