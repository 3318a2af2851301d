"""Check a fit against R's gmm and sandwich. Importing this package does not start R."""

from proxsc_rbridge._session import RUnavailableError
from proxsc_rbridge._validation import Validation, cross_validate

__all__ = ["RUnavailableError", "Validation", "cross_validate"]
