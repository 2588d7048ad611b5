"""The paper's six experiments, and those that go past it.

`paper` holds a sweep's settings at full size. `quick` holds those that change to make it last about
a minute on two cores.
"""

from dataclasses import dataclass
from typing import Any

from iccr_engine.ensembles import Sweep, one_of


@dataclass(frozen=True)
class Preset:
    title: str
    question: str
    paper: dict[str, Any]
    quick: dict[str, Any]
    in_paper: bool = True


_DILUTE = {"depth": "2N", "t_rate": "2/N", "initial": "zero", "ties": "shortest", "layers": "last"}

PRESETS = {
    "phase-transition": Preset(
        "Phase transition",
        "Above which measurement rate does no magic survive?",
        paper={
            "qubits": 1000,
            "depth": 2000,
            "p": [0.04, 0.08, 0.1, 0.12, 0.14, 0.15, 0.16, 0.18, 0.22],
            "chi": [1, 4, 16],
            "layers": "last",
            "trajectories": 200,
        },
        quick={"qubits": 128, "depth": 256, "chi": [1, 2, 8], "trajectories": 25},
    ),
    "fast-purification": Preset(
        "Fast purification",
        "Above p_c, does magic decay exponentially, at one rate for all N?",
        paper={
            "qubits": [250, 500, 1000],
            "depth": 60,
            "p": [0.22, 0.3],
            "chi": 32,
            "layers": [0, 2, 4, 6, 8, 10, 13, 16, 20, 25, 30, 36, 43, 51],
            "trajectories": 200,
        },
        quick={"qubits": [64, 128, 256], "chi": 8, "trajectories": 160},
    ),
    "slow-purification": Preset(
        "Slow purification",
        "Below p_c, does magic fall as the logarithm of time, with one slope for all N?",
        paper={"qubits": [70, 140, 280], "depth": 2048, "p": 0.1, "chi": 16, "trajectories": 100},
        quick={"qubits": [48, 96], "depth": 512, "chi": 8, "trajectories": 240},
    ),
    "convergence": Preset(
        "Convergence in χ",
        "How fast does m₂ settle as the bond limit grows?",
        paper={
            "qubits": 140,
            "depth": 1000,
            "p": 0.1,
            "chi": [5, 10, 15, 20, 25, 30, 35, 40],
            "share_branch": True,
            "layers": [250, 500],
            "trajectories": 2500,
        },
        quick={
            "qubits": 64,
            "depth": 128,
            "chi": [2, 4, 6, 8, 10, 12],
            "layers": [32, 64],
            "trajectories": 160,
        },
    ),
    "against-tebd": Preset(
        "Against exact TEBD",
        "On the same outcomes, which χ gives the m₂ of the exact state?",
        paper={
            "qubits": 20,
            "depth": 50,
            "p": [0.1, 0.22],
            "geometry": "open",
            "method": ["iccr", "tebd"],
            "chi": [1, 2, 4, "exact"],
            "share_branch": True,
            "layers": [0, 2, 4, 7, 10, 15, 20, 30, 40],
            "samples": 1000,
            "trajectories": 50,
        },
        quick={"qubits": 12, "depth": 30, "samples": 128, "trajectories": 60},
    ),
    "fidelity": Preset(
        "Fidelity",
        "How much does truncation lose, on either side of p_c?",
        paper={
            "qubits": 140,
            "depth": 1024,
            "p": [0.1, 0.22],
            "chi": [1, 4, 16],
            "samples": 0,
            "trajectories": 200,
        },
        quick={"depth": 256, "trajectories": 100},
    ),
    "finite-size-scaling": Preset(
        "Finite-size scaling",
        "Where exactly is p_c on the chain, and what is its exponent?",
        paper={
            "qubits": [32, 64, 128, 256],
            "depth": "N",
            "p": [0.14, 0.147, 0.154, 0.16, 0.166, 0.173, 0.18],
            "method": "count",
            "chi": 4,
            "layers": "last",
            "trajectories": 2000,
        },
        quick={"qubits": [32, 64, 128], "trajectories": 600},
        in_paper=False,
    ),
    "square-lattice": Preset(
        "Square lattice",
        "Where is the transition on an L × L torus?",
        paper={
            "qubits": [64, 144, 256, 576],
            "depth": "2L",
            "p": [0.28, 0.29, 0.3, 0.31, 0.32, 0.33, 0.34],
            "geometry": "square",
            "method": "count",
            "chi": 4,
            "layers": "last",
            "trajectories": 2000,
        },
        quick={"qubits": [64, 144, 256], "trajectories": 600},
        in_paper=False,
    ),
    "all-to-all": Preset(
        "All-to-all gates",
        "Where is the transition when any two qubits may meet?",
        paper={
            "qubits": [64, 128, 256],
            "depth": "N",
            "p": [0.15, 0.2, 0.24, 0.28, 0.31, 0.34, 0.37, 0.4, 0.45],
            "geometry": "all-to-all",
            "chi": 4,
            "layers": "last",
            "trajectories": 200,
        },
        quick={"qubits": [32, 64], "trajectories": 200},
        in_paper=False,
    ),
    "t-gates": Preset(
        "T gates against measurements",
        "From |0…0⟩, how much magic do T gates keep up against measurements?",
        paper={
            "qubits": 64,
            "depth": "2N",
            "p": [0.05, 0.1, 0.15, 0.2, 0.3],
            "t_rate": [0.002, 0.006, 0.02],
            "initial": "zero",
            "chi": 8,
            "layers": "last",
            "trajectories": 200,
        },
        quick={"qubits": 32, "trajectories": 300},
        in_paper=False,
    ),
    "exact-magic": Preset(
        "Exact magic beside χ",
        "Below p_c, what share of the exact m₂ does each χ find?",
        paper={
            "qubits": [24, 36, 48],
            "depth": "2N",
            "p": [0.1, 0.14],
            "chi": [1, 4, 16, "exact"],
            "ties": "shortest",
            "share_branch": True,
            "layers": "last",
            "trajectories": 200,
        },
        quick={"qubits": [16, 24, 36], "trajectories": 150},
        in_paper=False,
    ),
    "magic-against-entanglement": Preset(
        "Magic against entanglement",
        "With two T gates a layer, at which p does the exact I₃ change phase?",
        paper={
            **_DILUTE,
            "qubits": [16, 24, 32],
            # At a lower p or a larger N, a rare trajectory outgrows the memory of an exact run.
            "p": [0.15, 0.16, 0.17, 0.18, 0.2, 0.22],
            "refine": "light",
            "observables": ["entanglement", "tripartite", "nullity"],
            "samples": 0,
            "trajectories": 220,
        },
        quick={"qubits": [12, 16, 24], "trajectories": 50},
        in_paper=False,
    ),
    "dilute-magic": Preset(
        "Dilute T gates: magic",
        "With two T gates a layer, above which p does M₂ stop growing with N?",
        paper={
            **_DILUTE,
            "qubits": [32, 64, 128, 256],
            "p": [0.16, 0.18, 0.2, 0.22, 0.26],
            "chi": 8,
            "refine": "light",
            "trajectories": 200,
        },
        quick={"qubits": [16, 32, 64], "trajectories": 30},
        in_paper=False,
    ),
    "dilute-count": Preset(
        "Dilute T gates: the count",
        "With two T gates a layer, above which p does the bound on magic stop growing with N?",
        paper={
            **_DILUTE,
            "qubits": [32, 64, 128, 256, 512],
            "p": [0.12, 0.14, 0.16, 0.18, 0.2, 0.22, 0.26],
            "method": "count",
            "chi": 4,
            "trajectories": 500,
        },
        quick={"qubits": [32, 64, 128, 256], "trajectories": 100},
        in_paper=False,
    ),
    "how-magic-hides": Preset(
        "How magic hides",
        "How many neighbouring qubits does it take to reach the magic, on either side of p_c?",
        paper={
            "qubits": [32, 64, 128, 256, 512],
            "depth": "2N",
            "p": [0.08, 0.12, 0.2, 0.24],
            "method": "count",
            "chi": 4,
            "ties": "shortest",
            "observables": "reach",
            "trajectories": 500,
        },
        quick={"qubits": [32, 64, 128, 256], "trajectories": 120},
        in_paper=False,
    ),
    "encode-decode": Preset(
        "Encode and decode",
        "Above which error angle does checking a random code leave magic behind?",
        paper={
            "model": "encode-decode",
            "qubits": [8, 12, 16, 20, 24],
            "depth": "2N",
            "p": 0.5,
            "geometry": "all-to-all",
            "initial": "zero",
            "error_angle": [0.1, 0.14, *(k / 100 for k in range(18, 43, 2)), 0.46],
            "postselect": [True, False],
            "ties": "shortest",
            "layers": "last",
            "trajectories": 400,
        },
        quick={"qubits": [8, 12, 16, 20], "trajectories": 50},
        in_paper=False,
    ),
}


def preset_sweep(name: str, size: str = "quick", **changes: Any) -> Sweep:
    """One of `PRESETS`, at the "quick" or the "paper" size, with any settings changed."""
    preset = PRESETS[one_of(*PRESETS)("a preset", name)]
    smaller = preset.quick if one_of("quick", "paper")("size", size) == "quick" else {}
    return Sweep(**{**preset.paper, **smaller, "experiment": name, **changes})
