"""The outcome bridge alone: the donors predict the treated unit, with proxies as instruments."""

from proxsc_fast.estimators.gmm_based.estimator import (
    OF_ANY_BRIDGE,
    OF_H,
    GmmEstimator,
)
from proxsc_fast.gmm.layout import Equations


class OutcomeBridge(GmmEstimator):
    label = "Outcome bridge"
    title = "Proximal synthetic control, outcome bridge"
    equations = Equations.OUTCOME_BRIDGE
    options = OF_ANY_BRIDGE | OF_H
    needs_proxies = True
    is_proximal = True


ESTIMATOR = OutcomeBridge()
