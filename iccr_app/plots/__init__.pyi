from .runs import bonds as bonds
from .runs import curves as curves
from .runs import reach as reach
from .saving import save as save
from .sweeps import sweep as sweep
