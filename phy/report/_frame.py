"""Rows as a pandas DataFrame that prints what matters, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from phy.common._errors import InputError
from phy.common._text import printable
from phy.report._differences import telling_keys, with_defaults
from phy.report._summary import cell, main_columns
from phy.report._table import COLUMNS, Row, all_columns


class _AnyFrame(type):
    def __instancecheck__(cls, instance: Any) -> bool:
        """`assert_frame_equal(plain, table)` demands that the first is an instance of the second's class."""
        return isinstance(instance, pd.DataFrame)


class Table(pd.DataFrame, metaclass=_AnyFrame):  # type: ignore[misc]
    """A DataFrame in all but its printing: while it has every column, it shows the keys that vary and the results."""

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def __repr__(self) -> str:
        if (digest := self._digest()) is None:
            return repr(pd.DataFrame(self))
        return f"{digest.to_string(max_rows=pd.get_option('display.max_rows'))}\n\n[{self._footer(digest)}]"

    def _repr_html_(self) -> Any:
        if not pd.get_option("display.notebook_repr_html") or (digest := self._digest()) is None:
            return super()._repr_html_()
        html = digest.to_html(notebook=True, max_rows=pd.get_option("display.max_rows"))
        return f'<div class="tex2jax_ignore mathjax_ignore">{html}<p>{self._footer(digest)}</p></div>'

    def _digest(self) -> pd.DataFrame | None:
        """The cells to print, or None for what is no table of results any more, or is wanted in full."""
        most = pd.get_option("display.max_columns")
        whole = self.columns.is_unique and set(COLUMNS) <= {*self.columns, *self.index.names}
        if not whole or self.empty or most is None or most >= len(self.columns):
            return None
        if not isinstance(self.iloc[0].get("fingerprint"), str):  # as after isna() or count()
            return None
        try:
            rows = with_defaults(as_rows(self.loc[:, self.notna().any()]))
            columns = [name for name in main_columns(rows, telling_keys(rows)) if name in self.columns]
            ours = all_columns(rows)
        except TypeError:  # cells that hold lists, or numbers turned into text
            return None
        own = [name for name in self.columns if name not in ours]
        digest = pd.DataFrame({name: [printable(cell(row, name)) for row in rows] for name in columns}, self.index)
        digest[own] = self[own]
        return digest

    def _footer(self, digest: pd.DataFrame) -> str:
        rows = f"{len(self)} row{'s' * (len(self) != 1)}"
        return f"{rows}; {digest.shape[1]} of {self.shape[1]} columns are shown, and .columns lists them all"


class WideTable(Table):
    """A DataFrame that prints all its columns, however narrow the terminal is."""

    @property
    def _constructor(self) -> type["WideTable"]:
        return WideTable

    def __repr__(self) -> str:
        return printable(self.to_string(max_rows=pd.get_option("display.max_rows")))


def as_table(rows: Sequence[Row]) -> Table:
    """Every column, with NaN in the empty cells."""
    columns = all_columns(rows)
    cells = [[np.nan if (value := row.get(column)) is None else value for column in columns] for row in rows]
    return Table(cells, columns=columns)


def as_rows(table: pd.DataFrame) -> list[Row]:
    """The rows of any DataFrame, with None in the empty cells. A named index counts as columns."""
    if not table.columns.is_unique:
        raise InputError(f"the table has two columns named {table.columns[table.columns.duplicated()][0]!r}")
    if named := [name for name in table.index.names if name is not None and name not in table.columns]:
        table = table.reset_index(named)
    rows: list[Row] = table.astype(object).where(table.notna(), None).to_dict("records")
    return rows
