"""Coverage-guided fuzzing of the readers. It needs `pip install atheris`.

    python -m tests.formats.fuzz CORPUS_FOLDER -max_total_time=600

libFuzzer takes any further flags. An input that breaks a promise of `check` is saved in
CORPUS_FOLDER-found, once for each place that fails, and the search goes on. Mend the fault and move
the file to `found` beside this one, where `test_cases.py` replays it.
"""

import hashlib
import re
import sys
import time
import traceback
from pathlib import Path

HERE = Path(__file__).parent
# Far below the product's limits, so that an input within them is read in a moment.
SMALL_LIMITS = {"MAX_OPERATIONS": 3000, "MAX_QUBITS": 200, "MAX_BITS": 500, "MAX_CONTROLS": 5}
SLOW_SECONDS = 4
_TOKEN = re.compile(rb"\w+|[^\w\x80-\xff]|[\x80-\xff]+")


def check(data):
    """Any bytes are either a consistent circuit, or refused in one short line."""
    from iccr_engine.errors import CircuitError
    from iccr_engine.formats.reading import loads

    try:
        circuit = loads(data)
    except CircuitError as error:
        assert "\n" not in str(error) and len(str(error)) < 700
        return
    source = circuit.source
    for t, layer in enumerate(circuit.layers[:200], 1):
        assert len(source.row(t)) in (0, len(layer))
        for position, op in enumerate(layer if len(source.row(t)) else ()):
            if (number := source.number(t, position)) is not None:
                assert set(op.qubits) <= set(source.gates[number].qubits)
    dropped = len(circuit.records) - len(circuit.without_final_measurements().records)
    assert circuit.final_measurements().dropped == dropped


def seeds():
    """The sample files, and every string in the readers' tests that could be a program."""
    import ast

    found = [path.read_bytes() for path in [*HERE.glob("cases/*"), *HERE.glob("found/*")]]
    for path in HERE.rglob("test_*.py"):
        head = b"OPENQASM 3;\nqubit[4] q; bit[4] c = measure q;\n" * (path.parent.name == "qasm")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                found += [head + node.value.encode(errors="replace")] * (len(node.value) > 8)
    return found


def main():
    import random

    import atheris

    with atheris.instrument_imports(include=["iccr_engine"], enable_loader_override=False):
        import iccr_engine.formats.qasm.reader
        import iccr_engine.formats.reading  # noqa: F401
    from iccr_engine.formats import limits

    vars(limits).update(SMALL_LIMITS)
    corpus, found = Path(sys.argv[1]), Path(f"{sys.argv[1]}-found")
    corpus.mkdir(exist_ok=True)
    found.mkdir(exist_ok=True)
    samples = seeds()
    for seed in samples:
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)

    def mutate(data, size, seed):
        """Half of the changes are to whole words, which keeps more inputs past the grammar."""
        rng, tokens = random.Random(seed), _TOKEN.findall(data)
        if rng.random() < 0.4 or not tokens:
            return atheris.Mutate(data, size)
        donor = _TOKEN.findall(rng.choice([data, rng.choice(samples)]))
        at, start = rng.randrange(len(tokens)), rng.randrange(len(donor) + 1)
        tokens[at : at + rng.choice([0, 1, 1, 3])] = donor[
            start : start + rng.choice([1, 1, 4, 20])
        ]
        return b"".join(tokens)[:size]

    def one(data):
        start, place = time.process_time(), None
        try:
            check(data)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"
        if place is None and time.process_time() - start > SLOW_SECONDS:
            place = f"slow-{hashlib.sha1(data).hexdigest()[:8]}"
        if place and not (found / place).exists():
            (found / place).write_bytes(data)

    flags = ["-max_len=1500", "-timeout=300", f"-artifact_prefix={found}/"]
    atheris.Setup([sys.argv[0], *flags, *sys.argv[1:]], one, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
