"""The treatment bridge alone: earlier periods are weighted to resemble the later ones."""

from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_BRIDGE, OF_Q, GmmEstimator


class Weighting(GmmEstimator):
    label = "Weighting"
    title = "Proximal synthetic control, weighting"
    options = OF_ANY_BRIDGE | OF_Q
    needs_proxies = True
    is_proximal = True
    has_path = False


ESTIMATOR = Weighting()
