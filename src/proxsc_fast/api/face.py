"""What every kind of result offers: its warnings, and its summary in a notebook."""

from abc import ABC, abstractmethod

from proxsc_fast.messages import Message
from proxsc_fast.output.layout import Summary


class Face(ABC):
    __slots__ = ()

    @property
    @abstractmethod
    def messages(self) -> tuple[Message, ...]:
        """Each warning as data, with its `code`, `grade`, `facts` and `remedy`."""

    @abstractmethod
    def summary(self) -> Summary: ...

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each of the `messages`."""
        return tuple(map(str, self.messages))

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
