"""A place in a trajectory, with the state there. It only moves forwards.

The first pass and every replay go through this one class, so a replay does what the run did.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import assert_never

import numpy as np

from iccr_engine.circuits import (
    GATE1,
    GATE2,
    MEASURE,
    RESET,
    Circuit,
    Gate,
    Measure,
    Noise,
    Operation,
    Reset,
    Rotation,
    StepOperation,
    unpack_key,
)
from iccr_engine.errors import ImpossibleOutcomeError, MemoryBudgetError
from iccr_engine.frame import Columns, Effect, Frame, apply_gates, measure_batch
from iccr_engine.mps import Chain
from iccr_engine.numerics import standing_in, uncompiled
from iccr_engine.renormalize.absorbing import absorb_stabilizers
from iccr_engine.renormalize.iteration import (
    IMPOSSIBLE,
    Draw,
    Result,
    measure,
    measure_weakly,
    rotate,
)
from iccr_engine.renormalize.log import StepLog
from iccr_engine.renormalize.records import RecordOdds
from iccr_engine.renormalize.settings import Settings
from iccr_engine.renormalize.wide_bonds import WideBonds

# So few steps take milliseconds one at a time, and need not wait for the batches to be compiled.
_FEW_STEPS = 64


@dataclass(frozen=True)
class RunContext:
    """What a cursor runs over, and the log that it fills."""

    circuit: Circuit
    settings: Settings
    log: StepLog


@dataclass
class Cursor:
    """`layer` layers are complete, and `position` operations of the next.

    `step` and `noise` are the next rows of the step log and of the noise log.
    """

    frame: Frame
    chain: Chain
    layer: int = 0
    position: int = 0
    step: int = 0
    noise: int = 0
    wide_bonds: WideBonds = field(default_factory=WideBonds)
    stands_in: bool = field(default_factory=uncompiled)  # For the kernels, throughout this run.

    def copy(self) -> "Cursor":
        return replace(self, frame=self.frame.copy())

    def finish_layer(
        self, context: RunContext, cancelled: Callable[[], bool] = bool
    ) -> list[tuple[int, Chain]]:
        """Runs the rest of the layer. Returns (step, chain after it) wherever the MPS changed.

        Once `cancelled()` is true it stops within the layer, before the next slow step.
        """
        stop = len(context.circuit.layers[self.layer])
        changes = self.run_to(context, stop, cancelled)
        if self.position == stop:
            self.layer, self.position = self.layer + 1, 0
        return changes

    def run_to(
        self, context: RunContext, stop: int, cancelled: Callable[[], bool] = bool
    ) -> list[tuple[int, Chain]]:
        """Runs the current layer up to a position, and returns as `finish_layer` does."""
        changes = []
        while self._run_in_frame(context, stop) and not cancelled():
            before = self.chain
            self.perform(context)
            if self.chain is not before:
                changes.append((self.step - 1, self.chain))
        return changes

    def _run_in_frame(self, context: RunContext, stop: int) -> bool:
        """Runs compiled code towards a position. True if it met an operation for `perform`."""
        log, first = context.log, self.step
        table = context.circuit.layers[self.layer].table
        shortest, blocked = context.settings.ties == "shortest", False
        columns = Columns(log.draw, log.forced, log.effect, log.outcome, log.target, log.records)
        while self.position < stop and not blocked:
            rest, kind = table[self.position : stop], int(table[self.position, 0])
            if kind in (GATE1, GATE2):
                self.position += apply_gates(self.frame, rest)
            elif kind in (MEASURE, RESET) and len(log) > _FEW_STEPS:
                count, blocked = measure_batch(self.frame, rest, columns, self.step, shortest)
                self.position, self.step = self.position + count, self.step + count
            else:
                break
        if first < self.step:
            done = slice(first, self.step)
            log.count[done] = len(self.chain)
            log.probability[done] = np.where(log.target[done] < 0, 1.0, 0.5)
        return self.position < stop

    def perform(self, context: RunContext) -> Result | None:
        """Does the next operation, whatever it is. Returns what it did, if it is a step."""
        op, log = context.circuit.layers[self.layer][self.position], context.log
        active = conditions_hold(op, log)
        result = None
        match op:
            case Gate():
                if active:
                    self.frame.apply_gate(op)
            case Noise():
                if active:
                    self._add_noise(op, log)
                self.noise += 1
            case Rotation(quarter_turns=int(turns)):
                if active:
                    self.frame.apply_quarter_turns(op.pauli, turns)
            case Measure() | Reset() | Rotation():
                with standing_in(self.stands_in):
                    result = (
                        self._step(op, context) if active else Result(Effect.SKIPPED, self.chain)
                    )
                    self._absorb_stabilizers(result, context.settings)
                self._write(result, log)
            case _:
                assert_never(op)
        if not active and op.record is not None:
            log.records[op.record] = 0 if op.otherwise is None else log.records[op.otherwise]
            if (bit := log.wanted.get(op.record)) not in (None, log.records[op.record]):
                raise ImpossibleOutcomeError(
                    f"layer {self.layer + 1}: the record has {bit} for qubits {op.qubits}, which "
                    "is impossible, because the operation's condition does not hold"
                )
        self.position += 1
        return result

    def _absorb_stabilizers(self, result: Result, settings: Settings) -> None:
        if settings.absorb_stabilizers and result.chain is not self.chain:
            result.chain, found = absorb_stabilizers(self.frame, result.chain, self.chain.blocks)
            result.extra_gates += found

    def _step(self, op: StepOperation, context: RunContext) -> Result:
        self.wide_bonds = self.wide_bonds.before(self.chain, context.settings, self.layer + 1)
        settings = self.wide_bonds.step_settings(context.settings, context.circuit.qubits)
        try:
            match op:
                case Rotation():
                    return rotate(self.frame, self.chain, op, settings)
                case Measure() | Reset():
                    return self._measure(op, context.log, settings)
                case _:
                    assert_never(op)
        except ImpossibleOutcomeError as error:
            key = unpack_key(int(context.log.key[self.step]))
            raise ImpossibleOutcomeError(self._explained(error, op, context), key) from None
        except MemoryBudgetError as error:
            place = f"layer {self.layer + 1}"
            raise MemoryBudgetError(f"{place}: {error}", error.suggested_chi) from None

    def _explained(self, error: Exception, op: StepOperation, context: RunContext) -> str:
        circuit, log = context.circuit, context.log
        postselects = isinstance(op, Measure) and op.postselect is not None
        verb = "postselecting" if postselects else "measuring"
        place = f"layer {self.layer + 1}, {verb} {op.pauli}"
        if replays := op.record in log.wanted:
            place += f" (bit {np.searchsorted(circuit.records, op.record or 0)} of the record)"
        hint = ""
        if self.chain.truncated and context.settings.chi:
            hint = "; truncation may be the cause, so try a larger chi"
        if (postselects or replays) and RecordOdds(circuit, log).follows_chance(self.step, circuit):
            hint += "; that may depend on what was drawn before it, so try another seed"
        return f"{place}: {error}{hint}"

    def _measure(self, op: Measure | Reset, log: StepLog, settings: Settings) -> Result:
        forced = int(log.forced[self.step])
        if forced > (3 if isinstance(op, Measure) else 1):
            raise ImpossibleOutcomeError(f"the branch holds {forced}, which is not an outcome")
        draw = Draw(log.draw[self.step], None if forced < 0 else forced & 1)
        if isinstance(op, Reset):
            result = measure(self.frame, self.chain, op.pauli, draw, settings)
            if result.outcome:
                self.frame.apply_pauli(op.correction)
            return result
        if (wanted := log.wanted.get(op.record, op.postselect)) is not None:
            draw = _towards(wanted, op, draw, forced)
        if op.is_weak:
            result = measure_weakly(self.frame, self.chain, op, draw, settings)
        else:
            result = measure(self.frame, self.chain, op.pauli, draw, settings)
        if op.flip:
            if wanted is not None:
                misread = result.outcome != wanted
            else:
                misread = forced > 1 if forced >= 0 else log.readout_draw(self.step) < op.flip
            log.misread[self.step] = misread
        log.records[op.record] = result.outcome ^ log.misread[self.step]
        return result

    def _write(self, result: Result, log: StepLog) -> None:
        if result.chain is not self.chain:
            result.chain, charge = result.chain.settled()
            result.log_fidelity += charge
        k, self.chain = self.step, result.chain
        log.effect[k], log.outcome[k], log.target[k] = result.effect, result.outcome, result.target
        log.probability[k], log.log_fidelity[k] = result.probability, result.log_fidelity
        log.count[k] = len(result.chain)
        self.step += 1
        self.wide_bonds = self.wide_bonds.after(result)

    def _add_noise(self, op: Noise, log: StepLog) -> None:
        term = int(log.noise.forced[self.noise])
        if term > len(op.terms):
            raise ImpossibleOutcomeError(
                f"layer {self.layer + 1}: the noise on qubits {op.qubits} has no term {term}",
                unpack_key(int(log.noise.key[self.noise])),
            )
        herald = log.wanted.get(op.record)
        if term < 0:
            term, left = 0, float(log.noise.draw[self.noise])
            if herald is not None:  # The draw falls among the terms, or past them if it can.
                chance = sum(weight for weight, _ in op.terms)
                left = left * chance if herald else 1 - IMPOSSIBLE
            for k, (weight, _) in enumerate(op.terms, 1):
                if (left := left - weight) < 0:
                    term = k
                    break
        if herald not in (None, term > 0):
            raise ImpossibleOutcomeError(
                f"layer {self.layer + 1}: the noise on qubits {op.qubits} cannot herald {herald}",
                unpack_key(int(log.noise.key[self.noise])),
            )
        if term:
            self.frame.apply_pauli(op.terms[term - 1][1])
        if op.record is not None:
            log.records[op.record] = term > 0
        log.noise.result[self.noise] = term


def _towards(wanted: int, op: Measure, draw: Draw, forced: int) -> Draw:
    """The draw of a measurement that must record `wanted`. `forced` is its value in the branch."""
    if op.postselect not in (None, wanted):
        raise ImpossibleOutcomeError(f"it keeps only {op.postselect}, but the record has {wanted}")
    if forced >= 0:
        if (held := forced & 1 ^ (forced > 1 and op.flip > 0)) != wanted:
            raise ImpossibleOutcomeError(f"it must record {wanted}, but the branch holds {held}")
        return draw
    if op.flip in (0, 1):
        return Draw(draw.uniform, wanted ^ int(op.flip))
    return Draw(draw.uniform, wanted, op.flip)


def conditions_hold(op: Operation, log: StepLog) -> bool:
    return all(
        (sum(int(log.records[r]) << i for i, r in enumerate(c.records)) == c.value) == c.equal
        for c in op.when
    )
