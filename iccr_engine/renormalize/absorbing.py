"""Moving the stabilizers hidden in the MPS into the frame.

Each is treated as a measurement whose outcome is certain. The projector then does nothing, so the
target is simply contracted with ⟨D=+|: no bond grows, and nothing is lost. A string that
is only nearly a stabilizer stays in the MPS, since projecting on it would change the state.
"""

from collections.abc import Iterable

from iccr_engine.circuits import BASES
from iccr_engine.frame import Cascade, Frame
from iccr_engine.magic import hidden_stabilizers
from iccr_engine.mps import STEP_ROUNDING, Block, Chain, Window, compress
from iccr_engine.renormalize.target import eigenbra

# The amplitude that may lie outside a stabilizer's eigenspace: less than the smallest rotation that
# is no Clifford puts there, and then as much as the run has dropped already, up to a limit.
_ROUNDING, _MOST = 2e-13, 1e-10


def absorb_stabilizers(
    frame: Frame, chain: Chain, searched: Iterable[Block] = ()
) -> tuple[Chain, list[Cascade]]:
    """Returns the new chain and what was absorbed, in order.

    Blocks already `searched` are left, and so are lossy ones, whose stabilizers may be fakes.
    """
    cascades = []
    known = set(searched)
    for block in [block for block in chain.blocks if not block.lossy and block not in known]:
        strings = [_factors(text, block) for text in hidden_stabilizers(block)]
        while strings:
            factors = strings.pop()
            window = Window(chain, factors)
            cascade = Cascade(factors, min(factors), 0, int(window.expectation() < 0))
            outside = window.weight(1 if cascade.odd else -1)
            if outside > min(_ROUNDING + chain.residue.amplitude, _MOST) ** 2:
                continue
            if outside > STEP_ROUNDING:
                window.residue = window.residue.plus(outside)._replace(in_frame=True)
            window.remove(cascade.target, eigenbra(*cascade.direction))
            compress(window, None)
            chain = window.close()
            frame.absorb_cascade(cascade)
            cascades.append(cascade)
            strings = [_carry(string, cascade) for string in strings]
    return chain, cascades


def _factors(text: str, block: Block) -> dict[int, int]:
    letters = sorted(zip(block.qubits, text[1:], strict=True))
    return {qubit: BASES.index(letter) for qubit, letter in letters if letter != "I"}


def _carry(string: dict[int, int], cascade: Cascade) -> dict[int, int]:
    """What another stabilizer becomes, up to its sign, once the cascade has been absorbed."""
    carried = dict(string)
    if string.get(cascade.target, 0) not in (0, cascade.direction[0]):
        for qubit, code in cascade.factors.items():
            carried[qubit] = carried.get(qubit, 0) ^ code
    return {q: code for q, code in sorted(carried.items()) if code and q != cascade.target}
