"""The paper's estimator, which is right if either of its two bridges is."""

from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_BRIDGE, OF_H, OF_Q, GmmEstimator


class DoublyRobust(GmmEstimator):
    label = "Doubly robust"
    title = "Doubly robust proximal synthetic control"
    options = OF_ANY_BRIDGE | OF_H | OF_Q
    needs_proxies = True
    is_proximal = True


ESTIMATOR = DoublyRobust()
