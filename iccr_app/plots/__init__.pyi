from .runs import bonds as bonds
from .runs import curves as curves
from .runs import reach as reach
from .saving import save as save
from .sweeps import collapse as collapse
from .sweeps import sweep as sweep
