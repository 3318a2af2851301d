"""Rows, tables and warnings laid out as one summary, for a terminal or a notebook."""

import html
from collections.abc import Mapping, Sequence

import pandas as pd

from proxsc_fast._text import Row, number
from proxsc_fast.messages import Caution, Message, Note, spelled
from proxsc_fast.messages.spelling import wrapped

_MOST_ROWS = 12


class Summary(str):
    """Text that shows itself unquoted at a prompt, and as a table in a notebook."""

    _markup: str = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._markup


def _table_text(title: str, table: pd.DataFrame) -> str:
    if len(table) > _MOST_ROWS:
        title += f" (the first {_MOST_ROWS} of {len(table)})"
    shown = table.head(_MOST_ROWS).to_string(index=False, float_format=number, na_rep="")
    return f"{title}\n{shown}"


def _markup(title: str, rows: list[Row], tables: list[str], lists: dict[str, list[str]]) -> str:
    def cell(tag: str, text: str) -> str:
        return f'<{tag} style="text-align:left">{html.escape(spelled(text))}</{tag}>'

    cells = "".join(f"<tr>{cell('th', name)}{cell('td', text)}</tr>" for name, text in rows)
    parts = [f"<p><strong>{html.escape(title)}</strong></p><table>{cells}</table>"]
    parts += [cell("pre", text) for text in tables]
    for heading, texts in lists.items():
        items = "".join(cell("li", text) for text in texts)
        parts.append(f"<p><strong>{heading}</strong></p><ul>{items}</ul>")
    return "".join(parts)


def lay_out(
    title: str,
    groups: Sequence[Sequence[Row]],
    messages: Sequence[Message],
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> Summary:
    """The first group of rows leads, and the others follow the tables."""
    shown = [_table_text(*item) for item in (tables or {}).items()]
    lists = {
        heading: texts
        for heading, grade in (("Warnings", Caution), ("Notes", Note))
        if (texts := [message.text for message in messages if isinstance(message, grade)])
    }
    blocks = ["\n".join(wrapped(text, f"{name:<23} ") for name, text in rows) for rows in groups]
    blocks[1:1] = shown
    blocks += ["\n".join([head, *map(wrapped, texts)]) for head, texts in lists.items()]
    summary = Summary("\n\n".join(filter(None, [title, *blocks])))
    summary._markup = _markup(title, [row for rows in groups for row in rows], shown, lists)
    return summary
