from .dense_vector import expand as expand
from .distance import fewest_measurements as fewest_measurements
