"""The settings. Documents, sweeps, flags, lessons, forms and the Workbench follow from these.

A new one goes last in its class, since the order enters the seeds of a sweep. Its default leaves
every result as it was.
"""

from dataclasses import dataclass

import stim

from iccr_engine.settings.kinds import (
    Choice,
    Flag,
    Number,
    Whole,
    declare,
    declared_in,
    named,
)

MAX_QUBITS = 16_384  # The frame takes N²/2 bytes: 134 MB here.
MAX_DEPTH = 4_000_000

_BRICKS = [each for each in stim.gate_data().values() if each.is_unitary and each.is_two_qubit_gate]
_WITH_BRICKS = ("bricks", "encode-decode")
_SEED = (
    "The number from which random choices are made. The same seed always gives the same choices."
)


@dataclass(frozen=True)
class CircuitSettings:
    """The settings of a generated circuit: the arguments of `random_circuit`."""

    qubits: int = declare(
        Whole(
            "Qubits N", 12, "N, the number of wires in the circuit.", lowest=1, highest=MAX_QUBITS
        )
    )
    depth: int = declare(
        Whole("Depth", 20, "The number of layers in the circuit.", highest=MAX_DEPTH, sized="2N")
    )
    p: float = declare(
        Number(
            "Measurement rate p",
            0.14,
            "The chance p that each qubit is measured after each row of bricks. In Encode and "
            "decode, the share of the qubits that are checked at the end.",
            noun="a probability",
        )
    )
    t_rate: float = declare(
        Number(
            "T gate rate",
            0.0,
            "The chance that each qubit gets a T gate after each row of bricks.",
            noun="a probability",
            magic=bool,
            sized="2/N",
        )
    )
    geometry: str = declare(
        Choice(
            "Geometry",
            "open",
            "Which qubits the bricks join: neighbours on an open chain, a ring or a square "
            "lattice, or any two.",
            options={
                "open": "Brick wall, open",
                "ring": "Brick wall, ring",
                "square": "Square lattice",
                "all-to-all": "All-to-all",
                "empty": "Empty wires",
            },
        )
    )
    initial: str = declare(
        Choice(
            "Initial state",
            "pi/7",
            "The state of each qubit before the first layer.",
            options={
                "pi/7": "π/7",
                "T": "|T⟩",
                "zero": "|0⟩",
                "one": "|1⟩",
                "plus": "|+⟩",
                "minus": "|−⟩",
            },
        )
    )
    seed: int = declare(Whole("Circuit seed", 1, _SEED, highest=2**256))
    model: str = declare(
        Choice(
            "Model",
            "bricks",
            "Bricks: two-qubit Cliffords, then Z measurements. Measurement only: ZZ on each bond "
            "with probability 1 − p, then X on each qubit with probability p. Encode and "
            "decode: bricks, an error on every qubit, the bricks undone, and a check that the "
            "first pN qubits are back in |0⟩.",
            options={
                "bricks": "Bricks",
                "measurement-only": "Measurement only",
                "encode-decode": "Encode and decode",
            },
            since=2,
            newer={"encode-decode": 3},
        )
    )
    tilt: float = declare(
        Number(
            "Tilt",
            0.0,
            "Turns the axis of every one-qubit measurement, in half-turns: from Z towards X among "
            "bricks, and from X towards Y with measurements only. A tilt of 0.25 makes magic.",
            noun="an angle in half-turns",
            unit="half-turns",
            lowest=-2,
            highest=2,
            since=2,
            magic=bool,
        )
    )
    period: int = declare(
        Whole(
            "Period",
            0,
            "The bricks repeat after this many layers, as in a Floquet circuit. "
            "At 0 they never do.",
            unit="layers",
            highest=MAX_DEPTH,
            since=2,
            models=_WITH_BRICKS,
        )
    )
    brick: str | None = declare(
        Choice(
            "Every brick",
            None,
            "A two-qubit gate. A random Clifford is drawn evenly from all 11,520. A Haar-random "
            "gate is drawn from all unitaries, and its 15 rotations make magic.",
            options={None: "Random Cliffords", "haar": "Haar-random"}
            | {each.name: each.name for each in _BRICKS},
            aliases={alias.lower(): each.name for each in _BRICKS for alias in each.aliases},
            none=("random",),
            since=2,
            newer={"haar": 3},
            magic=lambda brick: brick == "haar",
            models=_WITH_BRICKS,
        )
    )
    strength: float = declare(
        Number(
            "Measurement strength λ",
            1.0,
            "At 1 every measurement is projective. Below it they are weak: they only lean the "
            "state towards their outcome, free no magic qubit, and can make magic.",
            since=3,
            magic=lambda strength: strength < 1,
        )
    )
    error_angle: float = declare(
        Number(
            "Error angle α",
            0.25,
            "Between encoding and decoding, every qubit is turned about Z by this many "
            "half-turns. At 0.25 the error is a T gate, and at 0.5 a Clifford.",
            noun="an angle in half-turns",
            unit="half-turns",
            lowest=-2,
            highest=2,
            since=3,
            magic=bool,
            models=("encode-decode",),
        )
    )
    postselect: bool = declare(
        Flag(
            "Postselect the checks",
            False,
            "Forces 0 on every check, as if only the runs that detect no error were kept. "
            "Otherwise the outcomes follow the Born rule.",
            since=3,
            models=("encode-decode",),
        )
    )

    @property
    def makes_magic(self) -> bool:
        """Whether a stabilizer state may fail to stay one."""
        acting = (each for each in CIRCUIT.values() if each.acts_in(self.model))
        return any(each.magic(getattr(self, each.name)) for each in acting)


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The settings of a run, beside χ and the seed."""

    refine: bool | str = declare(
        Choice(
            "Refine",
            False,
            "Searches for extra Cliffords that leave the magic qubits less entangled, so that "
            "truncation loses less. Light costs little more time, and Full finds the most.",
            options={False: "Off", "light": "Light", True: "Medium", "full": "Full"},
            newer={"light": 2, "full": 2},
        )
    )
    ties: str = declare(
        Choice(
            "A tie goes to the",
            "lowest",
            "When several stabilizer qubits could absorb a measurement, which one does. The one "
            "with the shortest stabilizer keeps the tableau local. Without truncation the physical "
            "state is the same.",
            options={"lowest": "Lowest qubit", "shortest": "Shortest stabilizer"},
            since=2,
        )
    )
    absorb_stabilizers: bool = declare(
        Flag(
            "Absorb hidden stabilizers",
            False,
            "Moves each stabilizer that hides in the MPS into the frame as it appears, so that the "
            "count of magic qubits is the true nullity.",
            since=2,
        )
    )


CIRCUIT = declared_in(CircuitSettings)
RULES = declared_in(Rules)
RUN = named(
    chi=Whole(
        "Bond limit χ",
        None,
        "The largest bond dimension that is kept, χ. A larger limit is slower and more accurate; "
        "with none, the run is exact.",
        lowest=1,
        highest=4096,
        none=("exact", "none", "inf", "∞"),
    ),
    seed=Whole("Outcome seed", 0, _SEED, highest=2**256),
    **RULES,
)
# These change what is shown of a run, and not the run.
SHOWN = named(
    renyi=Number(
        "Rényi index n",
        2.0,
        "The n of Mₙ. A larger n gives more weight to the Pauli strings with the largest "
        "expectation values. The usual choice is 2.",
        lowest=0.1,
        highest=16,
    ),
    compare=Choice(
        "Compare with",
        "none",
        "Draws a second run beside this one: the exact answer or another χ, on the same outcomes, "
        "or a pinned run, or another file.",
        options={"none": "Nothing", "exact": "Exact answer", "chi": "Nearby χ"},
    ),
)
# All that a document has. Beside the seed of the outcomes, the circuit's needs another name.
SETTINGS = named(
    **{"circuit_seed" if name == "seed" else name: each for name, each in CIRCUIT.items()},
    **RUN,
    **SHOWN,
)
