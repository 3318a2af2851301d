"""What methods and the rows of a check are called, in figures and tables alike."""

from collections.abc import Callable

import pandas as pd

from proxsc_fast.estimators.registry import METHODS, find_estimator


def method_name(method: str, n_q_proxies: int) -> str:
    proxies = f", {n_q_proxies} in q" if n_q_proxies else ""
    return (find_estimator(method).label if method in METHODS else method) + proxies


def names_of_rows(table: pd.DataFrame, text: Callable[[object], str] = str) -> list[str]:
    """`text` is applied to whatever came from the user."""
    rows = table.to_dict("records")
    if {"left_out", "role"} <= set(table):
        pooled = set(table["role"]) == {"none", "donor"}
        return [
            "All units"
            if row["role"] == "none"
            else f"Without {text(row['left_out'])}"
            + ("" if row["role"] == "proxy" or pooled else f" ({row['role']})")
            for row in rows
        ]
    if {"method", "n_q_proxies"} <= set(table):
        names = [method_name(row["method"], row["n_q_proxies"]) for row in rows]
        return [
            f"{name}: {text(row['q_proxies'])}"
            if names.count(name) > 1 and row.get("q_proxies")
            else name
            for name, row in zip(names, rows, strict=True)
        ]
    return [text(name) for name in table.get("start", table.index)]
