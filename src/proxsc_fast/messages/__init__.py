"""Warnings and remedies as data, which each language spells for itself."""

from proxsc_fast.messages.message import Caution, Message, Note
from proxsc_fast.messages.spelling import in_python, option, remedy, spelled

__all__ = ["Caution", "Message", "Note", "in_python", "option", "remedy", "spelled"]
