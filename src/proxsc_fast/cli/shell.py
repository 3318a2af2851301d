"""Options and whole calls, as a user of the shell types them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from proxsc_fast.api.declarations import OPTIONS
from proxsc_fast.cli.quoting import quoting_here
from proxsc_fast.messages.spelling import Language, Offer, given

_RENAMED = {
    "calibration": "--bands",
    "data": "FILE",
    "design": "DESIGN",
    "executor": "--scheduler",
    "kind": "--plot-kind",
    "probabilities": "--quantiles",
    "rule": "--placebo-rule",
}
_FOR_PYTHON = {
    "fit.balance": "--plot balance.png --plot-kind balance",
    "fit.donor_weights": "--plot-kind donor-weights",
    "fit.period_weights": "--plot-kind period-weights",
    "study.draws": "the draws that --out writes",
    "placebo_in_time": "--placebo-in-time",
    "put it in a list": "write unit: before it",
    " (w for arrays)": "",
    " (x for arrays)": "",
    "px.fit": "proxsc fit",
    "px.fit_many": "proxsc fit",
    "px.power": "proxsc power",
}
_FLAG = re.compile(r"--(?:no-)?([a-z][\w-]*)")
_LIKE_A_FLAG = re.compile(r"-(?!\d*\.?\d+$)")


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _flat(options: Mapping[str, Any]) -> dict[str, Any]:
    """Each part of `read` has a flag of its own."""
    others = {name: value for name, value in options.items() if name != "read"}
    return {**others, **options.get("read", {})}


def _words(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={word}" for key, item in value.items() for word in _words(item)]
    if isinstance(value, list):
        return [str(item) for item in value]
    return ["none" if value is None else str(value)]


class Shell(Language):
    """`typed` are the user's own words after the command, and `parsed` what they came to."""

    def __init__(self, typed: Sequence[str] = (), parsed: Mapping[str, Any] | None = None) -> None:
        self._typed, self._parsed = typed, parsed or {}
        self._quoted = quoting_here()

    def option(self, name: str) -> str:
        return _RENAMED.get(name) or flag_of(name)

    def settings(self, values: Mapping[str, Any]) -> str:
        words = (word for pair in _flat(values).items() for word in self._setting(*pair))
        return " ".join(map(self._quoted, words))

    def in_python(self, code: str) -> str:
        return _FOR_PYTHON.get(code, f"Python's {code}" if code.startswith("px.") else code)

    def call(self, offer: Offer) -> str:
        command = offer["function"].removesuffix("_many").replace("_", "-")
        path = offer["path"]
        file = "-" if path is None else f"./{path}" if path.startswith("-") else path
        others = map(self._quoted, self._other_words(_flat(offer["options"])))
        parts = [command, self._quoted(file), self.settings(given(offer["options"])), *others]
        return f"For example (put in your own choices):\n  proxsc {' '.join(parts)}"

    def _setting(self, name: str, value: Any) -> list[str]:
        flag, kind = self.option(name), OPTIONS[name].kind if name in OPTIONS else None
        if value is False:
            return ["no", flag] if kind == "switch" else [f"--no-{flag[2:]}"]
        words = [] if value is True else _words(value)
        if len(words) == 1 and _LIKE_A_FLAG.match(words[0]):
            return [f"{flag}={words[0]}"]
        if kind == "role" and isinstance(value, list) and len(words) == 1:
            is_ambiguous = words[0].isdecimal() or words[0] == "all"
            return [flag, f"unit:{words[0]}" if is_ambiguous else words[0]]
        return [flag, *words]

    def _other_words(self, settled: Collection[str]) -> Iterator[str]:
        """The flags that an offer knows nothing of, with their values."""
        words, is_kept = list(self._typed), False
        if (file := self._parsed.get("file")) in words:
            words.remove(file)
        for word in words:
            if flag := _FLAG.match(word):
                name = flag[1].replace("-", "_")
                if name not in self._parsed:  # it is abbreviated
                    name = next((whole for whole in settled if whole.startswith(name)), name)
                is_kept = name not in settled
            if is_kept and word != "--":
                yield word
