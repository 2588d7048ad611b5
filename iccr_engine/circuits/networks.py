"""Any quimb vector network as an open MPS, with nothing truncated."""

import math
from typing import Any

import numpy as np

from iccr_engine.errors import CircuitError

# Up to this size, a network is contracted to a vector and cut again.
DENSE_QUBITS = 20
MAX_BOND = 1024
# Of the squared singular values: only rounding is dropped.
_CUTOFF = 1e-28


def is_open_mps(network: Any) -> bool:
    """Whether it has one tensor for each of the sites 0, 1, …, with one bond between neighbours."""
    count = network.num_tensors
    if tuple(network.sites) != tuple(range(count)) or len(network.ind_map) != 2 * count - 1:
        return False
    homes = [network.ind_map.get(network.site_ind(site), ()) for site in range(count)]
    if any(len(home) != 1 for home in homes):
        return False
    tensors = [network.tensor_map[next(iter(home))] for home in homes]
    return len(set(map(id, tensors))) == count and all(
        tensor.ndim == 1 + (site > 0) + (site < count - 1)
        and (not site or len(tensor.bonds(tensors[site - 1])) == 1)
        for site, tensor in enumerate(tensors)
    )


def _in_a_line(network: Any, legs: list[str]) -> Any:
    """A copy in which each tensor has the tag of just one site: the nearest."""
    import quimb.tensor as qtn

    # Each leg gets a tensor of its own, since one tensor may hold the legs of several sites.
    inner = {leg: qtn.rand_uuid() for leg in legs}
    line = qtn.TensorNetwork(network.reindex(inner))
    for leg in legs:
        line |= qtn.Tensor(np.eye(2), (inner[leg], leg))
    sites = {tid: site for site, leg in enumerate(legs) for tid in line.ind_map[leg]}
    for site, name in enumerate(network.sites):
        for tid in line.tag_map.get(network.site_tag(name), ()):
            sites.setdefault(tid, site)
    queue = list(sites)
    for tid in queue:
        for other in (each for leg in line.tensor_map[tid].inds for each in line.ind_map[leg]):
            if other not in sites:
                sites[other] = sites[tid]
                queue.append(other)
    for tid, tensor in line.tensor_map.items():
        tensor.modify(tags=[f"I{sites.get(tid, 0)}"])
    bits = np.zeros(len(legs))
    for leg, tids in line.ind_map.items():
        ends = [sites.get(tid, 0) for tid in tids]
        bits[min(ends) : max(ends)] += math.log2(line.ind_size(leg))
    if bits.max() > math.log2(MAX_BOND):
        raise CircuitError(
            f"as a chain, the initial network has a bond of 2^{bits.max():.0f}: past the limit of "
            f"{MAX_BOND:,}; compress it to an MPS first"
        )
    return line


def mps_of_vector(amplitudes: Any, name: str = "vector") -> Any:
    """From the amplitudes of two or more qubits, of which qubit 0 is the highest bit."""
    import quimb.tensor as qtn

    try:
        vector = np.asarray(amplitudes, dtype=complex)
    except (TypeError, ValueError):
        raise CircuitError(f"the initial {name} must hold only numbers") from None
    if not np.isfinite(vector).all():
        raise CircuitError(f"the initial {name} must be finite")
    if not vector.any():
        raise CircuitError(f"the initial {name} is zero")
    return qtn.MatrixProductState.from_dense(vector, cutoff=_CUTOFF, cutoff_mode="rsum2")


def as_open_mps(network: Any) -> Any:
    """The qubits are in the order of `network.sites`."""
    import quimb.tensor as qtn

    legs = [network.site_ind(site) for site in network.sites]
    loose = set(network.outer_inds()) - set(legs)
    if loose or not legs or any(leg not in network.ind_map for leg in legs):
        raise CircuitError("an initial network needs one open leg for each site, and no others")
    if any(network.ind_size(leg) != 2 for leg in legs):
        raise CircuitError("each site of an initial network must be a qubit")
    if not all(np.isfinite(array).all() for array in network.arrays):
        raise CircuitError("the tensors of an initial network must be finite")
    if len(legs) <= DENSE_QUBITS or network.num_tensors == 1:
        return mps_of_vector(network.to_dense(legs), "network")
    line = _in_a_line(network, legs).reindex({leg: f"k{site}" for site, leg in enumerate(legs)})
    line = line.view_as(
        qtn.MatrixProductState, L=len(legs), site_tag_id="I{}", site_ind_id="k{}", cyclic=False
    )
    return qtn.tensor_network_1d_compress(line, method="direct", cutoff=_CUTOFF)
