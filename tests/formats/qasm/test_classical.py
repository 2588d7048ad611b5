"""OpenQASM 3 as people write it, against the same sums done in Python."""

import math

import pytest

from iccr_engine import loads
from tests.formats.oracles import operations, outcomes, refusal

V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def signed(c):
    return c - 8 * (c > 3)


@pytest.mark.parametrize(
    ("program", "value"),
    [
        ("int v = (5 ^ 3) | 8 & 12;", 14),
        ("int v = (1 << 4) >> 1;", 8),
        ("uint[4] a = 5; int v = ~a;", 10),
        ("uint[4] v = 15; v += 3;", 2),
        ("uint[4] v = 9; v <<= 1;", 2),
        ("int[4] a = -3; int v = a[3] + 2 * a[1] + 4 * a[-1];", 5),
        ("uint[8] a = 0b10110; int v = a[1:3];", 3),
        ("uint[4] v = 0; v[2] = 1; v[0:1] = 1;", 5),
        ('bit[4] b = "0110"; int v = uint[4](b) + popcount(b);', 8),
        ('bit[4] b = "1110"; int v = int[4](b);', -2),
        ('bit[4] b = "1001"; b = rotl(b, 1); b[3] ^= 1; int v = b;', 11),
        ("uint[4] a = 1; int v = rotr(a, 1);", 8),
        ("int v = mod(17, 5) + pow(2, 3) + int(2.9);", 12),
        ("int v = 7; v /= 2; v *= 3; v -= 1; v %= 5;", 3),
        ("int v = bool(3) + int(!true) + (2 > 1);", 2),
        ("int v = 1; { int v = 2; v = 5; } if (true) { float v = 9; }", 1),
        ("int v = 0; int i = 7; for int i in [1:3] v += i; v += i;", 13),
        ("int v = 0; for i in {1, 4} for uint j in [1:2] if (j > 1) v += i; else v += 1;", 7),
        ('int v = 0; bit[3] b = "110"; for bit x in b v = 2 * v + x;', 3),
        ("float v = 0; for float x in {0.25, 1} { v += x; }", 1.25),
        ("int v = 1; for int q in [1:2] { v += q; }", 4),
        ("int v = 1; bit[1] b; if (v < 1 && b[v]) nothing q; if (v == 1 || b[v]) v = 2;", 2),
        ("int v = 1; switch (v) { case 0 { x q[9]; } default { v = 3; } }", 3),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } int v = f(4);", 24),
        ("def f(int n) -> int { n += 1; return n; } int n = 1; int v = f(n) + n;", 3),
        ("def f(creg b[2]) -> int { return b; } int v = f(2);", 2),
        ("duration d = 10 ns; d = 2 * d; delay[d] q; box[1 us] { } int v = 1;", 1),
    ],
)
def test_values_known_before_the_run(program, value):
    (rotation,) = operations(loads(f"{V3}qubit q; {program} rz(0.01 * v) q;"))
    assert rotation.angle == pytest.approx(0.01 * value, abs=1e-15)


MEASURED = {
    "bool t = int[3](c) == -2;": lambda c: signed(c) == -2,
    "bool t = int[3](c) < 1;": lambda c: signed(c) < 1,
    "bool t = int[3](c) >> 1 == -1;": lambda c: signed(c) >> 1 == -1,
    "bool t = int[8](c) >= 5;": lambda c: c >= 5,
    "bool t = uint[2](c) == 1;": lambda c: c % 4 == 1,
    "bool t = popcount(c) > 1;": lambda c: c.bit_count() > 1,
    "bool t = mod(uint(c), 3) == 1;": lambda c: c % 3 == 1,
    "bool t = float(c) / 2 > 1;": lambda c: c > 2,
    "bool t = int(c[0]) + 2 * int(c[2]) == 2;": lambda c: c & 5 == 4,
    "bool t = (int(c[0]) << 1 | int(c[1])) == 2;": lambda c: c & 3 == 1,
    'bool t = (~c ^ "011") == 6;': lambda c: c == 2,
    "bool t = (c << 1) == 4;": lambda c: c & 3 == 2,
    "bool t = rotl(c, 1) == 3;": lambda c: c == 5,
    "bool t = c[0:1] == c[1:2];": lambda c: c in (0, 7),
    "bool t = c[0:1] < c[1:2];": lambda c: c & 3 < c >> 1,
    "uint[3] k = c; bool t = k[1];": lambda c: c & 2,
    "bit[3] d = c; d[0] = 1; c = 0; bool t = d == 5;": lambda c: c | 1 == 5,
    "bit t = 1; if (c[0]) t = 0;": lambda c: not c & 1,
    "bit t; for int i in [0:19] t ^= c[i % 3];": lambda c: (c ^ c >> 1) & 1,
    "bit t = 1; if (c[1]) t = measure q[0];": lambda c: c & 3 != 2,
    "bit t; if (c[0]) { if (c[1]) t = c[2]; } else t = 1;": lambda c: c == 7 or not c & 1,
    "int k = 0; for int i in [0:2] if (c[i]) k += 1; bool t = k == 2;": lambda c: c in (3, 5, 6),
    "int k; if (c[0]) k = 1; else k = -1; bool t = k < 0;": lambda c: not c & 1,
    "bool t = false; switch (c) { case 1, 2 { t = true; } case 3 { } }": lambda c: c in (1, 2),
    "def f(bit[3] b) -> bit { return b[0] ^ b[2]; } bit t = f(c);": lambda c: (c ^ c >> 2) & 1,
    "def m(qubit a) -> bit { x a; return measure a; } bit t; if (c[0]) t = m(q[1]);": (
        lambda c: c & 3 == 1
    ),
}


@pytest.mark.parametrize("program", MEASURED)
def test_values_that_depend_on_outcomes(program):
    for c in range(8):
        flips = "".join(f"x q[{k}];" for k in range(3) if c >> k & 1)
        text = f"{V3}qubit[3] q; qubit[2] r; {flips} bit[3] c = measure q; {program}"
        holds = bool(MEASURED[program](c))
        assert outcomes(f"{text} if (t) x r[0]; else x r[1]; measure r;")[-2:] == [holds, not holds]


def test_a_subroutine_is_its_body_in_place():
    called = """const int n = 3;
    def ladder(qubit[n] r, angle a) { for int i in [0:n - 2] cp(a) r[i], r[i + 1]; }
    def both(qubit a, qubit[2] q) { let r = q ++ a; ladder(r, 0.3); h q; return; x a; }
    qubit[4] q; both(q[0], q[2:3]);"""
    plain = "qubit[4] q; cp(0.3) q[2], q[3]; cp(0.3) q[3], q[0]; h q[2]; h q[3];"
    assert loads(V3 + called) == loads(V3 + plain)


def test_a_gate_may_hold_a_loop_and_shift_its_parameter():
    gate = "gate g(k) a { for int i in [1:2] rx(i * pi / (1 << k)) a; } qubit q; g(4) q;"
    assert [op.angle for op in operations(loads(V3 + gate))] == [math.pi / 16, math.pi / 8]


def test_pytket_computes_with_bits_in_version_2():
    text = """OPENQASM 2.0; include "hqslib1.inc"; qreg q[3]; creg a[2]; creg b[2];
    x q[0]; measure q[0] -> a[0]; b = 3; b[1] = a[0] ^ b[0]; a = a + b;
    if(a==2) x q[1]; if(b>=2) x q[2]; measure q[1] -> a[0]; measure q[2] -> a[1];"""
    assert outcomes(text) == [1, 1, 0]


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("def f(qubit a) { f(a); } f(q[0]);", "levels of nesting"),
        ("def f(qubit[3] a) { } f(q);", "3 qubit(s), not 2"),
        ("def f() { } rz(f()) q;", "returns no value"),
        ("def f(bit b) { if (b) return; } f(c[0]);", "not fixed"),
        ("def f() -> bit { return 1; } if (c[0] && f()) x q;", "an outcome decides"),
        ("def f() { rz(k) q; } { int k = 1; f(); }", "'k'"),
        ("gate g(k) a { pow(k) @ x a; }", "use def"),
        ("return;", "outside"),
        ("int k = 1 << 100000;", "limit"),
    ],
)
def test_refusals(program, cause):
    error = refusal(f"{V3}qubit[2] q; bit[2] c = measure q;\n{program}")
    assert error.line == 4 and cause in str(error)


@pytest.mark.parametrize(
    ("program", "cause"), [("if (int[2](c) == 3) x q;", "never 3"), ("int k = 2 ^ c0;", "XOR")]
)
def test_a_likely_slip_is_read_by_the_specification_with_a_warning(program, cause):
    with pytest.warns(UserWarning, match=cause):
        loads(f"{V3}qubit[2] q; int c0 = 3; bit[2] c = measure q; {program}")
