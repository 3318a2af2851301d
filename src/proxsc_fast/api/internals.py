"""All that the R bridge uses beyond the public names. None of it is promised to users."""

# mypy: implicit-reexport
# ruff: noqa: F401

from proxsc_fast._arguments import one_of
from proxsc_fast._types import Array
from proxsc_fast.api.faces import record_of
from proxsc_fast.api.result import result_of
from proxsc_fast.api.study import results_of
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.estimators.effects import (
    FEWEST_TO_LEAD,
    calibration_of,
    leading_calibration,
    leading_effect,
)
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import BLEND, find_estimator
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.estimators.weight_based.result import donors_of
from proxsc_fast.gmm.layout import BridgeLayout
from proxsc_fast.gmm.solution import balance_means
from proxsc_fast.inference.calibration import CalibratedEstimate, CalibratedRatio
from proxsc_fast.inference.estimate import CALIBRATED, MODEL, FromLogs
from proxsc_fast.inference.placebos import RULE, Calibration
from proxsc_fast.io.formats.coded import labelled, stata_periods
from proxsc_fast.io.names import as_name, as_sequence, matches
from proxsc_fast.io.options import as_read_options
from proxsc_fast.io.plain import plain
from proxsc_fast.io.source import read_table
from proxsc_fast.io.table import Hints
from proxsc_fast.messages import Message, option, remedy, spelled
from proxsc_fast.messages.spelling import Language, Offer, given, offer_in, speaking
from proxsc_fast.output.headline import MODEL_BASED, source
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.reading.request import hints_from
from proxsc_fast.simulation.fitted_design import FittedDesign
from proxsc_fast.simulation.ledger import CellResults
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.spec.bridges import evaluate_bridge
from proxsc_fast.spec.columns import Expansion, evaluate, gather
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import Terms, term_matrix
