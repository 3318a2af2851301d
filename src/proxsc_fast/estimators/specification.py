"""Everything about a fit except its data."""

from dataclasses import dataclass

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.registry import find_estimator, methods_taking
from proxsc_fast.spec.options import Options


@dataclass(frozen=True, eq=False, repr=False)
class Specification(Options):
    """The options of `fit_arrays` as one object, for `fit_batch` and `monte_carlo`.

    In place of a `window`, give `post_weights` of zeros and ones.

    >>> Specification(cov="cosine")
    Specification(cov=Cosine(drift=False))
    """

    def _check_method(self) -> None:
        estimator = find_estimator(self.method)
        object.__setattr__(self, "method", estimator.name)
        if self.q_proxies == () and not estimator.takes("q_proxies"):
            object.__setattr__(self, "q_proxies", None)
        for option in self.changed():
            if not estimator.takes(option):
                raise SpecificationError(
                    f"{option} has no part in method={self.method!r}. Leave it out, or use "
                    f"method {methods_taking(option)}."
                )
        estimator.check_options(self)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={getattr(self, name)!r}" for name in self.changed())
        return f"Specification({listed})"

    def __getstate__(self) -> dict[str, object]:
        return self.options()  # without what is cached
