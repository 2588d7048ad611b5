"""A frame and a chain in a file: numpy's `.npz`, whose checksums show any damage, with no pickle.

header      JSON, as bytes: the format, the version, the numbers, and a line for each part
rows        [2N, 2, ⌈N/8⌉] bytes: the x and z bits of U†X_jU and U†Z_jU, lowest bit first
phases      [2N]: the power of i of each row
amplitudes  the entries of every part's tensors, or of its vector, end to end
"""

import json
import math
import os
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from iccr_engine.circuits import MAX_DEPTH, MAX_QUBITS, check_whole
from iccr_engine.files import replacing
from iccr_engine.frame import Frame
from iccr_engine.mps import MAX_DENSE_SITES, Block, Chain, DenseBlock, Packed, Residue
from iccr_engine.numerics import Tensor

FORMAT, VERSION = "iccr-state", 1


class _NewerError(ValueError):
    pass


def _describe(part: Block | Packed) -> tuple[dict[str, Any], tuple[Tensor, ...]]:
    if isinstance(part, DenseBlock):
        return {"qubits": part.qubits, "worth": part.worth}, (part.vector,)
    assert isinstance(part, Block)
    bonds = [len(tensor) for tensor in part.tensors[1:]]
    marks = {"centre": part.centre, "lossy": part.lossy, "alone": part.alone}
    return {"qubits": part.qubits, "bonds": bonds, **marks}, part.tensors


def write_state(path: str | os.PathLike[str], frame: Frame, chain: Chain, layer: int) -> None:
    parts = [_describe(part) for part in chain.parts]
    header = {
        "format": FORMAT,
        "version": VERSION,
        "qubits": frame.qubits,
        "layer": layer,
        "log_fidelity": chain.log_fidelity,
        "peak_bond": chain.peak_bond,
        "residue": chain.residue._asdict(),
        "parts": [line for line, _ in parts],
    }
    text = json.dumps(header, default=lambda number: number.item())
    flat = [tensor.ravel() for _, tensors in parts for tensor in tensors]
    with replacing(Path(path)) as file:
        np.savez(
            file,
            header=np.frombuffer(text.encode(), dtype=np.uint8),
            rows=frame.row_bytes(),
            phases=frame.phases,
            amplitudes=np.concatenate([np.empty(0, complex), *flat]).astype("<c16", copy=False),
        )


def _require(holds: object, problem: str) -> None:
    if not holds:
        raise ValueError(problem)


def _read_parts(lines: list[dict[str, Any]], amplitudes: Tensor) -> tuple[Block | Packed, ...]:
    used = 0

    def take(*shape: int) -> Tensor:
        nonlocal used
        used += (size := math.prod(check_whole("a bond", length, 1) for length in shape))
        _require(used <= len(amplitudes), "its tensors are cut short")
        return amplitudes[used - size : used].reshape(shape)

    parts: list[Block | Packed] = []
    for line in lines:
        qubits = tuple(line["qubits"])
        if "worth" in line:
            sites = check_whole("a vector's qubits", len(qubits), 1, MAX_DENSE_SITES)
            parts.append(
                DenseBlock(qubits, take(1 << sites), check_whole("worth", line["worth"], 0))
            )
            continue
        bonds = [1, *line["bonds"], 1]
        _require(len(bonds) == len(qubits) + 1, "a block's bonds do not match its qubits")
        tensors = tuple(take(left, 2, right) for left, right in pairwise(bonds))
        centre = check_whole("a block's centre", line["centre"], 0, len(qubits) - 1)
        _require(abs(np.linalg.norm(tensors[centre]) - 1) < 1e-6, "a block is not normalised")
        parts.append(Block(qubits, tensors, centre, bool(line["lossy"]), bool(line["alone"])))
    _require(used == len(amplitudes), "it has amplitudes left over")
    return tuple(parts)


def _read(arrays: Any) -> tuple[Frame, Chain, int]:
    header = json.loads(arrays["header"].tobytes())
    _require(header["format"] == FORMAT, "it is in another format")
    if check_whole("its version", header["version"], 1) > VERSION:
        raise _NewerError(f"it has version {header['version']}; update ICCR Workbench to open it")
    qubits = check_whole("the number of qubits", header["qubits"], 0, MAX_QUBITS)
    frame = Frame.from_row_bytes(qubits, arrays["rows"], arrays["phases"])
    amplitudes = np.asarray(arrays["amplitudes"], dtype=complex).ravel()
    _require(np.isfinite(amplitudes).all(), "an amplitude is not finite")
    residue = Residue(**header["residue"])
    _require(header["log_fidelity"] <= 0 and min(residue) >= 0, "its marks of trust are not valid")
    chain = Chain(
        _read_parts(header["parts"], amplitudes),
        float(header["log_fidelity"]),
        peak_bond=check_whole("the largest bond", header["peak_bond"], 1),
        residue=residue,
    )
    for qubit in chain.qubits:
        check_whole("a magic qubit", qubit, 0, qubits - 1)
        _require(not frame.is_magic(qubit), f"qubit {qubit} stands in it twice")
        frame.toggle_magic(qubit)
    return frame, chain, check_whole("the layer", header["layer"], 0, MAX_DEPTH)


def read_state(path: str | os.PathLike[str]) -> tuple[Frame, Chain, int]:
    """The frame, the chain and the layer. Any fault of the file is a `ValueError`."""
    with open(path, "rb") as file:
        if file.read(2) != b"PK":
            raise ValueError(f"{path} is not a saved state")
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as arrays:
                # Nothing is compressed, so a small file cannot ask for much memory.
                stored = sum(entry.file_size for entry in arrays.zip.infolist())
                _require(stored <= os.path.getsize(path), "it has been compressed")
                return _read(arrays)
        except _NewerError as error:
            raise ValueError(f"{path} cannot be read: {error}") from None
        except Exception as error:  # zipfile and numpy have a dozen kinds for a damaged file.
            raise ValueError(f"{path} is damaged, or is not a saved state: {error}") from None
