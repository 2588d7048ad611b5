import tracemalloc

import pytest

from iccr_app.models.limits import Limits
from iccr_engine import MemoryBudgetError, loads

TEXTS = {
    "rotations": "".join(f"R_Z(0.{k}1) {k % 20}\n" for k in range(2000)),
    "noise": "".join(f"DEPOLARIZE2(0.0{k}1) 0 1\nH 0\n" for k in range(200)),
    "thin layers": "H 0\n" * 2000,
}


@pytest.mark.parametrize("name", TEXTS)
def test_the_estimate_of_a_circuit_is_near_the_memory_that_it_holds(name):
    loads(TEXTS[name].replace("1)", "2)"))  # Fills the tables that every circuit shares.
    tracemalloc.start()
    circuit = loads(TEXTS[name])
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    Limits(memory=4 * held).check(circuit)
    with pytest.raises(MemoryBudgetError, match="allows each visitor"):
        Limits(memory=held // 2).check(circuit)
