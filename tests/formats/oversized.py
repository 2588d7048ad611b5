"""Inputs that are each past one limit."""

import json

from iccr_engine.formats import limits


def doubling(times, first="h a;"):
    gates = "".join(f"gate g{k + 1} a {{ g{k} a; g{k} a; }}\n" for k in range(times))
    return f"OPENQASM 2.0;\ngate g0 a {{ {first} }}\n{gates}qreg q[1];\ng{times} q;"


def quirk_doubling(times):
    names = ["H", *(f"~{k}" for k in range(times))]
    gates = [{"id": f"~{k}", "circuit": {"cols": [[names[k]]] * 2}} for k in range(times)]
    return json.dumps({"cols": [[names[-1]]], "gates": gates})


TOO_MUCH = {
    "stim qubit": lambda: "H 4000000",
    "stim repeat": lambda: "REPEAT 1000000000000 {\nH 0\n}",
    "stim empty repeat": lambda: "REPEAT 1000000000000 {\n}",
    "stim nested repeats": lambda: "REPEAT 100 {\n" * 3 + "H 0 1 2\n" + "}\n" * 3,
    "stim nesting": lambda: "REPEAT 1 {\n" * 5000,
    "stim lines": lambda: "H 0\n" * (limits.MAX_STATEMENTS + 1),
    "bytes": lambda: b"#" * (limits.MAX_BYTES + 1),
    "qreg": lambda: "qreg q[4000000000];",
    "creg": lambda: "creg c[4000000000];",
    "physical qubit": lambda: "OPENQASM 3; h $4000000;",
    "doubling gate": lambda: doubling(60),
    "doubling empty gate": lambda: doubling(60, ""),
    "endless recursion": lambda: "qubit q; def f(qubit a) { h a; f(a); } f(q);",
    "doubling recursion": lambda: (
        "qubit q; def f(int n) { if (n > 0) { f(n - 1); f(n - 1); } } f(60);"
    ),
    "spreading recursion": lambda: (
        "qubit q; def f(int n) { if (n < 2 ** 40) { f(2 * n); f(2 * n + 1); } } f(1);"
    ),
    "loop in a gate": lambda: "gate g a { for int i in [1:1000000] h a; }",
    "matrix": lambda: f"qubit[7] q;\n#pragma braket unitary({[[0] * 128] * 128}) q",
    "gate nesting": lambda: doubling(2000),
    "loop": lambda: "qubit q; for int i in [0:1000000000000] { h q; }",
    "loops": lambda: "qubit q; for int i in [1:10000] { for int j in [1:10000] { } }",
    "broadcast": lambda: "qubit[16000] q; for int i in [1:200] { h q; }",
    "power": lambda: "qubit q; pow(10000) @ pow(10000) @ t q;",
    "controls": lambda: "qubit[50] q; ctrl(40) @ x q;",
    "brackets": lambda: "qubit q; rz(" + "(" * 500 + "1" + ")" * 500 + ") q;",
    "long statement": lambda: "qubit q; rz(" + "1+" * 100_000 + "1) q;",
    "blocks": lambda: "qubit q; bit c;" + "if (c) {" * 5000,
    "aliases": lambda: (
        "qubit[16000] a0;" + "".join(f"let a{k + 1} = a{k} ++ a{k};" for k in range(60))
    ),
    "cases": lambda: (
        "qubit[40] q; bit[40] c = measure q; if (c[0]"
        + "".join(f" ^ c[{k}]" for k in range(40))
        + ") x q;"
    ),
    "quirk doubling": lambda: quirk_doubling(60),
    "quirk controls": lambda: json.dumps({"cols": [["•"] * 40 + ["X"]]}),
    "crumble repeat": lambda: "https://algassert.com/crumble#circuit=REPEAT_1000000000000_{;H_0;}",
    "crumble length": lambda: "https://algassert.com/crumble#circuit=H" + "%200" * 600_000,
    "quirk cells": lambda: json.dumps({"cols": [["H"]] * 200_000}),
    "stim arguments": lambda: "REPEAT 100000 {\nDETECTOR(" + "1," * 5000 + "1)\n}",
    "comments": lambda: "qubit q;" + "/**/" * 1_000_000,
    "barrier": lambda: "qubit q; barrier " + "q," * 1_000_000 + "q;",
    "growing loop": lambda: "qubit q; for int i in [0:100000] { for int j in [0:i] { h q; } }",
    "many broadcasts": lambda: "qreg q[16000]; creg c[16000];" + "h q; measure q -> c;" * 100,
    "many gates": lambda: "qreg q[3];" + "ccx q[0], q[1], q[2];\n" * 300_000,
    "late register": lambda: "qreg q[1];" + "rz(0.1) q[0];\n" * 300_000 + "qreg r[4000000];",
    "late qubit": lambda: "".join(f"R_Z(0.{k}) 0\n" for k in range(100_000)) + "MPP X4000000",
}
