from .results import Rates as Rates
from .results import Shots as Shots
from .results import as_stim_bytes as as_stim_bytes
from .results import count_records as count_records
from .results import share as share
from .sampler import Sampler as Sampler
from .sampler import watched as watched
