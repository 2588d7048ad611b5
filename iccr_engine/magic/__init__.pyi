from .estimate import Estimate as Estimate
from .methods import plan_for as plan_for
from .renyi_entropy import QUICK_SAMPLES as QUICK_SAMPLES
from .renyi_entropy import sre as sre
from .spectrum import pauli_spectrum as pauli_spectrum
from .stabilizers import TOLERANCE as TOLERANCE
from .stabilizers import hidden_stabilizers as hidden_stabilizers
from .true_nullity import nullity as nullity
