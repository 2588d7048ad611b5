from .dense import bond_dimensions as bond_dimensions
from .tebd import sampled_m2 as sampled_m2
from .tebd import simulate_tebd as simulate_tebd
