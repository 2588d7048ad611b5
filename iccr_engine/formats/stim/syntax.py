"""The lines of a stim file, with their numbers, tags and non-Clifford spellings.

stim parses each instruction. This module does what stim cannot: it keeps line numbers, counts a
`REPEAT` before unrolling it, and understands the gates that tsim and Clifft add.
"""

import math
import re
from dataclasses import dataclass, field

import stim

from iccr_engine.circuits import HAAR_NAMES, allow_interruption
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.angles import half_turns
from iccr_engine.formats.text import placed, quoted

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_HEAD = re.compile(r"([A-Za-z]\w*)(?:\[([^\]]*)\])?(?:[ \t]*\(([^()#]*)\))?([^#]*)", re.ASCII)
_REPEAT = re.compile(r"REPEAT(?:\[[^\]]*\])?\s+(\d{1,30})\s*\{", re.ASCII | re.IGNORECASE)
_OTHER_COMMENT = re.compile(r"//|/\*|%")
_CONDITION = re.compile(r"[ \t]++(!?)rec\[-(\d{1,9})\]")
_CONDITIONS = re.compile(f"(?:{_CONDITION.pattern})*+")
_HIGH_QUBIT = re.compile(r"[\s!XYZxyz]([0-9]{5,18})\b")
_TAG_CALL = re.compile(r"\s*(\w+)\s*\(([^()]*)\)\s*(?::.*)?")
_TAG_ANGLE = re.compile(rf"(\w+)=({_NUMBER})\*pi", re.ASCII)
_T_GATE = r"(?:T|T_?DA?G|TPP(?:_DAG)?|SQRT_T)"
_ROTATION = r"(?:R_?[XYZ]{1,2}|R_?PAULI|U[123])"
_GATE_TAG = rf"{_T_GATE}|{_ROTATION}|U|CC[XZ]|C[HST]"
# A call of something like a rotation, or of anything with an angle written as ours are.
_CALL_TAG = re.compile(
    rf"(?i)(?:{_GATE_TAG}|R_?[A-Z]{{1,2}})\s*\(|\w+\s*\(.*(?:theta\s*=|\*\s*pi\b)"
)
# The gates that carry such tags. On them, a known name and anything after it is taken for a slip.
_CARRIERS = ("I", "II", "S", "S_DAG", "SPP", "SPP_DAG")
# ppvm loses a qubit at these tags on I_ERROR.
_LOSSES = ("loss", "correlated_loss", "leakage")

# Each extra gate: a stim gate that takes the same targets, and the names of its angles.
EXTRA_GATES: dict[str, tuple[str, tuple[str, ...]]] = {
    "T": ("I", ()),
    "T_DAG": ("I", ()),
    "TPP": ("SPP", ()),
    "TPP_DAG": ("SPP", ()),
    "CCZ": ("I", ()),
    "CCX": ("I", ()),
    "CH": ("II", ()),
    "CP": ("II", ("theta",)),
    "U3": ("I", ("theta", "phi", "lambda")),
    "U": ("I", ("theta", "phi", "lambda")),
    "EXP_VAL": ("MPP", ()),
    "R_PAULI": ("SPP", ("theta",)),
    **dict.fromkeys(HAAR_NAMES, ("II", ("number",))),
    **{f"R_{axis}": ("I", ("theta",)) for axis in "XYZ"},
    **{f"R_{axis}{axis}": ("II", ("theta",)) for axis in "XYZ"},
}
# Clifft's three-qubit noise, and the number of its probabilities.
EXTRA_CHANNELS = {"DEPOLARIZE3": 1, "PAULI_CHANNEL_3": 63}
_UNITARY = [gate for gate in stim.gate_data().values() if gate.is_unitary]
_RECORD_GATES = {
    n for gate in _UNITARY if gate.takes_measurement_record_targets for n in gate.aliases
}
_CONDITIONED = {
    "R",
    "RX",
    "RY",
    "RZ",
    *EXTRA_GATES,
    *(n for gate in _UNITARY for n in gate.aliases),
}
_TAGGED_T = {"S": "T", "S_DAG": "T_DAG", "SPP": "TPP", "SPP_DAG": "TPP_DAG"}


@dataclass(frozen=True, slots=True, eq=False)
class Instruction:
    """One instruction under its main name. The angles of an extra gate are in radians.

    `spelling` and `parameters` are its name and its arguments as the file has them. It acts only
    `when` each of these records, counted back from the last, has its value.
    """

    name: str
    tag: str
    arguments: tuple[float, ...]
    targets: list[list[stim.GateTarget]]
    qubits: int
    spelling: str
    parameters: tuple[str, ...]
    when: tuple[tuple[int, int], ...]


@dataclass
class RepeatBlock:
    """(line, the text of an instruction or an inner block), to be run `repeats` times."""

    repeats: int
    line: int
    body: list[tuple[int, "str | RepeatBlock"]] = field(default_factory=list)


def _cost(text: str, line: int) -> int:
    """At least the number of targets, found without parsing them. Checks the line's own limits."""
    head = _HEAD.match(text)
    if head is None:
        return 1
    name, _, arguments, targets = head.groups()
    if arguments and "," in arguments:
        limits.check_arguments(arguments.count(",") + 1, line)
    count = len(targets.split(None, limits.MAX_OPERATIONS)) + targets.count("*")
    if count <= limits.MAX_OPERATIONS and (high := _HIGH_QUBIT.findall(targets)):
        limits.check_qubits(max(map(int, high)) + 1, line)
    if name.upper() in HAAR_NAMES:
        count *= 8  # 15 rotations on two targets.
    return (count or 1) * (3 if name.upper() in ("U", "U3", "CH", "CP", "CCX", "CCZ") else 1)


def read_blocks(text: str) -> RepeatBlock:
    """The file's structure. Refuses it if it would unroll past the limit."""
    limits.check_statements(text.count("\n"), "lines")
    stack, repeats, total = [RepeatBlock(1, 0)], [1], 0
    costs: dict[str, int] = {}
    for line, rest in enumerate(text.split("\n"), 1):
        allow_interruption()
        rest, braces = rest.strip(), 0
        while rest and rest[0] != "#":
            if rest[0] == "}":
                if len(stack) == 1:
                    raise CircuitError("this } closes no REPEAT block", line)
                del stack[-1], repeats[-1]
                rest = rest[1:].lstrip()
            elif rest[:6].upper() == "REPEAT":
                if not (head := _REPEAT.match(rest)) or not int(head[1]):
                    raise CircuitError("expected REPEAT, a count of at least 1, and {", line)
                limits.check_nesting(len(stack), line)
                stack[-1].body.append((line, block := RepeatBlock(int(head[1]), line)))
                stack.append(block)
                repeats.append(repeats[-1] * block.repeats)
                total += repeats[-2]
                limits.check_operations(max(total, repeats[-1]), line)
                rest = rest[head.end() :].lstrip()
            else:
                if rest not in costs:
                    costs[rest] = _cost(rest, line)
                total += repeats[-1] * costs[rest]
                if total > limits.MAX_OPERATIONS:  # Spares a call on each line.
                    limits.check_operations(total, line)
                stack[-1].body.append((line, rest))
                break
            limits.check_nesting((braces := braces + 1) // 2, line)
    if len(stack) > 1:
        raise CircuitError("this REPEAT block is never closed", stack[-1].line)
    limits.check_operations(total)
    return stack[0]


def _tagged_rotation(name: str, tag: str) -> tuple[str, tuple[float, ...]] | None:
    call = _TAG_CALL.fullmatch(tag)
    if call is None or call[1] not in EXTRA_GATES or call[1] in HAAR_NAMES:
        return None
    carrier, names = EXTRA_GATES[call[1]]
    gate = call[1]
    if carrier == "II" and name.startswith("SPP"):
        gate, carrier = "R_PAULI", "SPP"
    matches = [_TAG_ANGLE.fullmatch("".join(part.split())) for part in call[2].split(",")]
    angles = {match[1]: float(match[2]) * math.pi for match in matches if match}
    if name.removesuffix("_DAG") != carrier or len(matches) != len(names) or {*angles} != {*names}:
        return None
    return gate, tuple(-angles[each] if name == "SPP_DAG" else angles[each] for each in names)


def _looks_like_a_gate(name: str, tag: str) -> bool:
    if name in EXTRA_CHANNELS:
        return False
    if not (name in EXTRA_GATES or name.endswith("I_ERROR") or stim.gate_data(name).is_unitary):
        return False
    if _CALL_TAG.match(tag) or re.fullmatch(_GATE_TAG, tag, re.I if name in _CARRIERS else 0):
        return True
    if name in _TAGGED_T and re.match(rf"{_T_GATE}(?!\s*=)[\W_]|(?i:t[-_ ]?(gate|dag))", tag):
        return True
    return name in _CARRIERS and bool(re.match(rf"(?i){_ROTATION}\W", tag))


def _read_tag(name: str, tag: str) -> tuple[str, tuple[float, ...]] | None:
    """The gate and the angles that a tag stands for, or None if it is only a label."""
    if tag.partition(":")[0].strip() == "T" and name in _TAGGED_T:
        return _TAGGED_T[name], ()
    if rotation := _tagged_rotation(name, tag):
        return rotation
    if name.endswith("I_ERROR") and tag.strip() in _LOSSES:
        raise CircuitError(f"{name}[{tag.strip()}] takes a qubit away, which is not supported")
    if _looks_like_a_gate(name, tag.strip()):
        raise CircuitError(
            f"the tag {quoted(tag)} on {name} looks like a gate, but is not understood; the known "
            "forms are S[T], SPP[T], I[R_Z(theta=a*pi)], SPP[R_PAULI(theta=a*pi)] and "
            "I[U3(theta=a*pi, phi=b*pi, lambda=c*pi)]"
        )
    return None


def _numbers(name: str, text: str | None, wanted: int, what: str) -> tuple[float, ...]:
    parts = [] if text is None else [part.strip() for part in text.split(",")]
    if len(parts) != wanted or not all(re.fullmatch(_NUMBER, part) for part in parts):
        given = "none" if text is None else quoted(text)
        raise CircuitError(
            f"{name} takes {f'{wanted} {what}' if wanted else 'no angle'}; got {given}"
        )
    return tuple(map(float, parts))


def takes_records(name: str) -> bool:
    return name in _RECORD_GATES or name in ("DETECTOR", "OBSERVABLE_INCLUDE")


def _conditions(name: str, targets: str) -> tuple[tuple[tuple[int, int], ...], str]:
    """The records that stand before the qubits of a gate or a reset, and the other targets.

    Where stim has its own meaning for them, that holds: `CX rec[-1] 0` is a conditioned X.
    """
    if "rec[" not in targets or (name in _RECORD_GATES and len(targets.split()) % 2 == 0):
        return (), targets
    rest = _CONDITIONS.sub("", targets, count=1)
    if name not in _CONDITIONED or not rest.split() or "[" in rest:
        return (), targets
    return tuple((-int(back), int(not no)) for no, back in _CONDITION.findall(targets)), rest


def _parse_with_stim(carrier: str, name: str, rest: str) -> tuple[stim.CircuitInstruction, int]:
    try:
        circuit = stim.Circuit(f"{carrier}{rest}\n")
    except (ValueError, IndexError) as error:
        message = " ".join(str(error)[:300].split())
        if name in ("RX", "RY", "RZ") and rest.startswith("("):
            message = f"{name} is a reset and takes no angle; the rotation is R_{name[1]}"
        elif "rec[" in rest and not takes_records(name) and "not found" not in message:
            message = "a condition stands before the qubits of a gate or a reset: S rec[-1] 0"
        elif carrier != name:
            message = re.sub(rf"\b{carrier}\b", name, message)
        raise CircuitError(f"{message.rstrip('.')} (in {quoted(name + rest)})") from None
    instruction = circuit[0]
    assert isinstance(instruction, stim.CircuitInstruction)
    return instruction, 0 if instruction.name == "MPAD" else circuit.num_qubits


def _parse(text: str) -> Instruction:
    head = _HEAD.match(text)
    if mark := _OTHER_COMMENT.search(text[:2] if head is None else head[4]):
        raise CircuitError(f"in stim a comment starts with #, not {mark[0]}")
    if head and ";" in head[4]:
        raise CircuitError("stim has no semicolons: each instruction takes a line of its own")
    if head is None or not (head[4] + (head[3] or "")).isascii():
        raise CircuitError(f"{quoted(text)} is not a stim instruction")
    name, tag, targets = head[1].upper(), head[2] or "", head[4]
    if targets.lstrip().startswith("="):
        raise CircuitError(f"{quoted(text)} is a setting, not a gate; is this a sweep's file?")
    if head[2] is not None or head[3] is not None:
        targets = " " + targets
    when, targets = _conditions(name, targets)
    if name in HAAR_NAMES:
        if not re.fullmatch(r"\d{1,12}", number := (head[3] or "").strip()):
            raise CircuitError(f"{name} takes a whole number of up to 12 digits: {name}(7) 0 1")
        arguments: tuple[float, ...] = (float(number),)
        parsed, qubits = _parse_with_stim("II", name, targets)
    elif name in EXTRA_GATES:
        carrier, angles = EXTRA_GATES[name]
        turns = _numbers(name, head[3], len(angles), "angle(s), as numbers of half-turns")
        arguments = tuple(each * math.pi for each in turns)
        parsed, qubits = _parse_with_stim(carrier, name, targets)
    elif name in EXTRA_CHANNELS:
        arguments = _numbers(name, head[3], EXTRA_CHANNELS[name], "probability argument(s)")
        parsed, qubits = _parse_with_stim("I", name, targets)
    else:
        rest = targets if head[3] is None else f"({head[3]}){targets}"
        parsed, qubits = _parse_with_stim(name, name, rest)
        name, arguments = parsed.name, tuple(parsed.gate_args_copy())
    limits.check_qubits(qubits)
    spelling, written = head[1], head[3]
    if tag and (tagged := _read_tag(name, tag)):
        name, arguments = tagged
        spelling, written = name, ",".join(f"{half_turns(angle)}*pi" for angle in arguments)
    parameters = tuple(part.strip() for part in written.split(",")) if written else ()
    groups = parsed.target_groups()
    return Instruction(name, tag, arguments, groups, qubits, spelling, parameters, when)


def read_instruction(text: str, line: int) -> Instruction:
    allow_interruption()
    try:
        return _parse(text)
    except CircuitError as error:
        raise placed(error, line) from None
