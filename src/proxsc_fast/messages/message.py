"""A warning as data. docs/warnings.md has a line for each code."""

from typing import Any, ClassVar

from proxsc_fast.messages.spelling import Sentence, plain_value


class Message(Sentence):
    """What a result has to say: a `code`, a `grade`, its `facts` and its `remedy`."""

    grade: ClassVar[str]

    def __init__(self, code: str, text: str, /, **facts: object) -> None:
        self.code, self.text = code, text
        self.facts: dict[str, Any] = plain_value(facts)

    @property
    def topic(self) -> str:
        """The code in words, for a heading."""
        return self.code.replace("_", " ").capitalize()

    def to_dict(self) -> dict[str, Any]:
        parts = {name: getattr(self, name) for name in ("code", "grade", "facts", "remedy")}
        return parts | {"text": str(self)}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.code!r}, {str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.code, self.text) == (other.code, other.text)

    def __hash__(self) -> int:
        return hash((self.code, self.text))


class Note(Message):
    """It says what was done, and casts no doubt on the result."""

    grade = "note"


class Caution(Message):
    """A reason not to take the result at face value."""

    grade = "caution"
