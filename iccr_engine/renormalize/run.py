"""A trajectory: running it, and travelling to any step of it."""

import operator
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import (
    Branch,
    Circuit,
    Key,
    StepOperation,
    unpack_key,
)
from iccr_engine.formats import as_circuit
from iccr_engine.mps import Chain, DenseBlock
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize.checkpoints import Checkpoints
from iccr_engine.renormalize.cursor import Cursor, RunContext
from iccr_engine.renormalize.fates import Fates
from iccr_engine.renormalize.log import StepLog
from iccr_engine.renormalize.progress import finish
from iccr_engine.renormalize.records import NOT_EXACT, RecordOdds, impose
from iccr_engine.renormalize.reuse import copy_results, shared_layers
from iccr_engine.renormalize.settings import MPS_MEMORY, Settings
from iccr_engine.renormalize.start import continuation, first_cursor
from iccr_engine.renormalize.state import State
from iccr_engine.renormalize.step import Step
from iccr_engine.renormalize.unmatched import unmatched_warning


@dataclass(frozen=True)
class Progress:
    """A finished layer. `changes` holds (step, chain after it) for each change of the MPS."""

    layer: int
    chain: Chain
    changes: list[tuple[int, Chain]]


class Run:
    """One trajectory of a circuit. `simulate` returns it finished.

    Built directly it has not started: iterate over `advance()`. Given an earlier run to `reuse`,
    it resumes from the last checkpoint that the two have in common. While one thread advances it,
    others may read the finished layers.
    """

    def __init__(
        self,
        circuit: Circuit,
        settings: Settings,
        branch: Mapping[Key, int] | None = None,
        reuse: "Run | None" = None,
        *,
        start: State | None = None,
        record: Any = None,
    ) -> None:
        self.circuit = circuit = circuit if start is None else continuation(circuit, start)
        self.start = start
        self.settings = settings
        self.log = StepLog(circuit, settings.seed, Branch.of({} if branch is None else branch))
        self._context = RunContext(circuit, settings, self.log)
        if record is not None:
            impose(record, circuit, self.log)
        if reuse and (start or reuse.start or self.log.wanted or reuse.log.wanted):
            reuse = None
        if reuse and (shared := shared_layers(self._context, reuse._context)) is not None:
            kept = reuse._checkpoints.up_to(shared)
            copy_results(reuse._context, self._context, kept[-1])
        else:
            with one_thread():
                kept = [first_cursor(circuit, settings, start)]
        self._checkpoints: Checkpoints = Checkpoints(kept, settings.checkpoint_memory)
        self._head = kept[-1].copy()
        self._recent = kept[0]
        self.initial_chain, self.first_layer = kept[0].chain, kept[0].layer
        self.resumed_at = self.layers_done = self._head.layer
        self.steps_done = self._head.step

    def advance(self, cancelled: Callable[[], bool] = bool) -> Iterator[Progress]:
        """Runs the remaining layers, one for each item taken, until `cancelled()` is true."""
        head = self._head
        while head.layer < self.circuit.depth:
            start = time.perf_counter()
            with one_thread():
                changes = head.finish_layer(self._context, cancelled)
            if head.layer == self.layers_done:
                return
            self._checkpoints.offer(head, time.perf_counter() - start)
            self.layers_done, self.steps_done = head.layer, head.step
            yield Progress(head.layer, head.chain, changes)

    @property
    def is_complete(self) -> bool:
        return self.layers_done == self.circuit.depth

    @property
    def outcomes(self) -> NDArray[np.int8]:
        """The recorded bit of each measurement, in the order of stim's record."""
        return self.log.records[self.circuit.records]

    @property
    def parities(self) -> list[int]:
        """The XOR of the records in each of the circuit's detectors and observables."""
        records = self.log.records
        return [int(records[list(parity.records)].sum() & 1) for parity in self.circuit.parities]

    @property
    def branch(self) -> Branch:
        """Every random result, keyed by (layer, qubit, n)."""
        return self.log.branch()

    @property
    def log_probability(self) -> float:
        """ln of the product of the steps' probabilities: resets included, noise not."""
        return float(np.log(self.log.probability[: self.steps_done]).sum())

    @cached_property
    def odds(self) -> RecordOdds:
        """What the probabilities of the recorded bits are read from, at any step."""
        return RecordOdds(self.circuit, self.log)

    @property
    def record_log_probability(self) -> float:
        """ln of the probability of `outcomes` alone, given the resets and noise that were drawn.

        It allows for each bit's readout error, and warns if such unrecorded draws may bear on it.
        """
        if not self.odds.is_exact(self.steps_done, self.layers_done):
            warnings.warn(NOT_EXACT, stacklevel=2)
        return self.odds.log_probability(self.steps_done, self.layers_done)

    @property
    def peak_bond(self) -> int:
        """The largest bond that the MPS has had so far, outside the blocks held as vectors."""
        return self._head.chain.peak_bond

    @property
    def dense_sites(self) -> int:
        """The length of the longest block that is now held as a vector, or 0."""
        chain = self._head.chain
        parts = chain.parts if chain.peak_bond > 1 and self.settings.most_dense_sites else ()
        return max((len(part.qubits) for part in parts if isinstance(part, DenseBlock)), default=0)

    @property
    def disentangled_from(self) -> int | None:
        """The layer in which a bond passed `disentangle_above`, if one has."""
        return self._head.wide_bonds.disentangled_from

    @property
    def steps(self) -> "Steps":
        """One record for each measurement, reset and non-Clifford rotation."""
        return Steps(self)

    @property
    def final(self) -> State:
        """The state after the last layer."""
        return self.state_at(self.circuit.depth)

    def fate(self, step: int) -> int | None:
        """The index of the step at which this one's magic is gone.

        There the paper's counts with and without this step meet. None if they never do, which is
        a bound as the count is, or if it did not raise the count: see `adds_magic`.
        """
        return self._fates.fate(self.steps.checked(step), self.layers_done)

    def adds_magic(self, step: int) -> bool:
        """Whether a step raises the paper's count, as only such a step has a fate."""
        return self._fates.raises_count(self.steps.checked(step))

    def magic_sources(self, step: int) -> list[int]:
        """The indices of the steps whose `fate` this one is."""
        return self._fates.sources(self.steps.checked(step))

    @cached_property
    def _fates(self) -> Fates:
        return Fates(self.circuit, self.log, self.start)

    def head_state(self) -> State:
        """The state after the last finished layer, for the thread that advances the run."""
        return State(self._head.frame.copy(), self._head.chain, self._head.layer, self._head.step)

    def state_at(self, layer: int) -> State:
        """The state after a layer. Layer 0 is the initial state."""
        layer = operator.index(layer)
        if not (first := self.first_layer) <= layer <= self.layers_done:
            raise IndexError(f"the run has layers {first} to {self.layers_done}, not {layer}")
        if layer == self.circuit.depth:
            return State(self._head.frame, self._head.chain, layer, self._head.step)
        cursor = self._recent = self._travel(layer, 0)
        return State(cursor.frame, cursor.chain, layer, cursor.step)

    def _travel(self, layer: int, position: int) -> Cursor:
        """A new cursor, replayed from the nearest checkpoint or from the last place visited."""
        start, recent = self._checkpoints.up_to(layer)[-1], self._recent
        if (start.layer, 0) <= (recent.layer, recent.position) <= (layer, position):
            start = recent
        cursor = start.copy()
        with one_thread():
            while cursor.layer < layer:
                cursor.finish_layer(self._context)
            if position:
                cursor.run_to(self._context, position)
        return cursor

    def _step(self, index: int) -> Step:
        layer, position = int(self.log.layer[index]), int(self.log.position[index])
        cursor = self._travel(layer - 1, position)
        before = State(cursor.frame.copy(), cursor.chain, layer, index)
        with one_thread():
            result = cursor.perform(self._context)
        self._recent = cursor
        operation = self.circuit.layers[layer - 1][position]
        assert result is not None and isinstance(operation, StepOperation)
        key = None if operation.is_unitary else unpack_key(int(self.log.key[index]))
        after = State(cursor.frame, cursor.chain, layer, index + 1)
        return Step(index, operation, key, before, after, result)

    def chain_history(self) -> Iterator[tuple[int, Chain]]:
        """(step, chain after it) for each change of the MPS in the finished layers, by replay."""
        cursor = self._travel(self.first_layer, 0)
        while cursor.layer < self.layers_done:
            with one_thread():
                changes = cursor.finish_layer(self._context)
            yield from changes

    def exposure(self, first: int, last: int) -> NDArray[np.bool_]:
        """`State.exposed()` after each of the layers `first` to `last`, stacked."""
        return np.stack([self.state_at(layer).exposed() for layer in range(first, last + 1)])

    def __repr__(self) -> str:
        chain = self._head.chain
        return (
            f"<Run: {self.circuit.qubits} qubits, {self.layers_done} of {self.circuit.depth} "
            f"layers, {self.steps_done:,} steps, chi={self.settings.chi}, "
            f"count {len(self.initial_chain)} → {len(chain)}, ln F = {chain.log_fidelity:.4g}>"
        )


class Steps(Sequence[Step]):
    """The steps of a run. Going through them in order replays the run only once."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def __len__(self) -> int:
        return self._run.steps_done

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> list[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | list[Step]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        return self._run._step(self.checked(index))

    def checked(self, index: int) -> int:
        """An index, counted from the start. Raises `IndexError` if there is no such step."""
        if not -len(self) <= index < len(self):
            raise IndexError(f"the run has {len(self)} steps, so there is no step {index}")
        return operator.index(index) % len(self)

    def __repr__(self) -> str:
        return f"<{len(self):,} steps>"


def simulate(
    circuit: Any,
    chi: int | None = None,
    seed: int = 0,
    *,
    branch: Mapping[Key, int] | None = None,
    refine: bool | str = False,
    sweeps: int = Settings.sweeps,
    absorb_stabilizers: bool = False,
    memory: int = MPS_MEMORY,
    ties: str = "lowest",
    disentangle_above: int | None = None,
    progress: bool = False,
    start: State | None = None,
    record: Any = None,
) -> Run:
    """Runs one trajectory of a `Circuit`, or of a circuit of stim, Qiskit or Cirq.

    Args:
        chi: the greatest bond dimension; None never truncates.
        seed: fixes every outcome that `branch` does not.
        branch: results to force, such as another run's `branch`, or a part of it. A key that
            matches nothing gives a warning.
        refine: search for Cliffords and site orders that lose less fidelity than the paper's:
            "light" is the cheap search, "full" the best, and "medium" or True a fixed one between.
        sweeps: variational sweeps after each lossy SVD.
        absorb_stabilizers: move the stabilizers hidden in the MPS into the frame as they appear.
        memory: the bytes that the MPS and its working copies may take.
        ties: which stabilizer qubit a fair coin replaces: the "lowest", or the one whose
            stabilizer is "shortest", which keeps the frame local.
        disentangle_above: an exact run starts to disentangle once a bond passes this.
        progress: draw a progress bar on standard error.
        start: a state to go on from, in place of the circuit's initial one. Layers, branch keys
            and random draws continue from its layer.
        record: the bits to record, in the order of `outcomes`; None leaves one free. Behind a
            readout error, the true outcome is drawn given the bit.

    Raises:
        ImpossibleOutcomeError: `branch`, `record` or a postselection has probability zero.
        MemoryBudgetError: the next step would outgrow `memory`.
    """
    circuit = as_circuit(circuit)
    settings = Settings(
        chi,
        seed,
        refine=refine,
        sweeps=sweeps,
        memory=memory,
        absorb_stabilizers=absorb_stabilizers,
        ties=ties,
        disentangle_above=disentangle_above,
    )
    run = Run(circuit, settings, branch, start=start, record=record)
    if warning := unmatched_warning(run.log, branch or {}):
        warnings.warn(warning, stacklevel=2)
    if progress:
        finish(run)
    with one_thread():
        for _ in run.advance():
            pass
    return run
