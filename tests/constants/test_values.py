"""Whatever form a constant takes in the field, it has the value that mpmath gives it."""

import random

import mpmath
import numpy as np
import pytest
from sage.all import QQ

from sage_lbisim.constants.evaluator import Evaluator
from sage_lbisim.constants.intervals import enclose
from sage_lbisim.constants.numbers import Numbers, growing
from sage_lbisim.constants.points import sample_points
from sage_lbisim.formulas.functions import SPECIAL, filled
from sage_lbisim.formulas.functions.hypergeometric import SHAPES
from sage_lbisim.formulas.parser import parse
from sage_lbisim.formulas.printing import format_formula

REFERENCE = {
    **{
        name: getattr(mpmath, name)
        for name in ["sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfi", "gamma"]
    },
    **{f"jacobi_{k}": lambda u, m, k=k: mpmath.ellipfun(k, u, m=m) for k in ("sn", "cn", "dn")},
    **{f"bessel_{k}": getattr(mpmath, f"bessel{k.lower()}") for k in "JYIK"},
    "arcsin": mpmath.asin,
    "arctan": mpmath.atan,
    "pi": lambda: +mpmath.pi,
    "lambert_w": mpmath.lambertw,
    "airy_ai": mpmath.airyai,
    "airy_bi": mpmath.airybi,
    "airy_ai_prime": lambda u: mpmath.airyai(u, 1),
    "airy_bi_prime": lambda u: mpmath.airybi(u, 1),
    "fresnel_sin": mpmath.fresnels,
    "fresnel_cos": mpmath.fresnelc,
    "Ei": mpmath.ei,
    "sin_integral": mpmath.si,
    "cos_integral": mpmath.ci,
    "sinh_integral": mpmath.shi,
    "cosh_integral": mpmath.chi,
    "exp_integral_e1": mpmath.e1,
    "elliptic_f": mpmath.ellipf,
    "elliptic_e": mpmath.ellipe,
    "elliptic_kc": mpmath.ellipk,
    "elliptic_ec": mpmath.ellipe,
    "jacobi_am": lambda u, m: mpmath.quad(lambda s: mpmath.ellipfun("dn", s, m=m), [0, u / 2, u]),
}


REFERENCE |= {"polylog": mpmath.polylog, "gamma_inc": mpmath.gammainc}
REFERENCE |= {
    name: lambda *values, above=above: mpmath.hyper(values[:above], values[above:-1], values[-1])
    for name, (above, _) in SHAPES.items()
}


def reference(expression, point):
    if isinstance(expression, str):
        expression = point[expression]
    if isinstance(expression, mpmath.mpf):
        return expression
    if not isinstance(expression, tuple):
        return mpmath.mpf(int(expression.numerator())) / int(expression.denominator())
    if expression[0] == "call":
        return REFERENCE[expression[1]](*(reference(part, point) for part in expression[2:]))
    parts = [reference(part, point) for part in expression[1:]]
    return (
        parts[0] ** parts[1]
        if expression[0] == "pow"
        else {"add": mpmath.fsum, "mul": mpmath.fprod}[expression[0]](parts)
    )


def check(text):
    expression = parse(text)
    numbers, value = growing(Numbers(QQ, ("a", "b")), lambda numbers: (numbers, Evaluator(numbers)(expression)))
    shown, checked = numbers.expression(value), 0
    assert growing(numbers, lambda larger: Evaluator(larger)(shown) == Evaluator(larger)(expression))
    for point in sample_points(numbers):
        if max(map(abs, point.values())) < 30 and min(map(abs, point.values())) > 0.01:
            with mpmath.workdps(60):
                expected, ours = complex(reference(expression, point)), enclose(shown, 400, point)
            assert float(ours.center()) == pytest.approx(expected, rel=1e-9, abs=1e-12), (format_formula(shown), point)
            checked += 1
    return checked


def random_constant(chance, depth):
    if not depth:
        return chance.choice(
            ["a", "b", "a", "-a", "2*a", "a/b", "a - 3", "a*b", "1 - a^2", "a^2 + b^2", "2", "1/2", "3"]
        )
    p, q = (f"({random_constant(chance, chance.randrange(depth))})" for _ in range(2))
    forms = ["sqrt(P)*sqrt(Q)", "sqrt(P^2) + Q", "sqrt(P) + Q", "P^(2/3)*Q", "log(P) + log(Q)", "log(P^2)", "exp(P/2)"]
    forms += ["sin(P) + cos(Q)", "arctan(P) + arctan(Q)", "arctan(P) + arctan(1/P)", "arcsin(sin(P))", "P - Q"]
    forms += ["arctan(tan(P))", "cos(arctan(P)/2)", "sin(2*arcsin(P/4))", "exp(log(P)/2)", "arcsin(cos(P))"]
    return chance.choice(forms).replace("P", p).replace("Q", q)


@pytest.mark.parametrize("seed", range(2, 5))
def test_random_constants(seed):
    chance, checked = random.Random(seed), 0
    for _ in range(6):
        try:
            checked += check(random_constant(chance, 2))
        except ValueError as error:
            assert "positive" in str(error) or "between -1 and 1" in str(error) or "division by zero" in str(error)
    assert checked


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(a/b) + sqrt(b/a) + sqrt(a*b)",
        "sqrt(1 - a^2) + sqrt(a^2 + b^2)",
        "sqrt(a) + a^(1/3) + sqrt(2 - b^2)",
        "log(1 + sqrt(2)) + log(2 + sqrt(2)) + log(sqrt(2) - 1)",
        "arcsin(sqrt(3)/2) + arctan(1 - sqrt(2)) + arcsin(sin(5)) + arctan(tan(-8))",
        "arctan(2) + arctan(-4/3)/7 + arctan(2/11)/11 + arcsin(4/5)/13",
        "gamma(2/3) + gamma(-5/2) + gamma(7/3) + airy_bi_prime(0) + airy_ai(0) + airy_bi(0) + airy_ai_prime(0)",
        "airy_ai(a) + airy_bi(a) + airy_bi_prime(a) + airy_ai_prime(a)",
        "bessel_J(3, 2) + bessel_Y(-2, 2) + bessel_J(-4/3, 1) + bessel_Y(5/2, 1) + bessel_J(-3/2, 1)",
        "bessel_I(3, 2) + bessel_K(-2, 2) + bessel_K(a + 2, 1) + bessel_I(a - 1, 1)",
        "bessel_K(3/2, 1) + bessel_I(3/2, 1)",
        "jacobi_cn(3, 1/2) + jacobi_dn(-1, 3) + jacobi_sn(1, 1) + jacobi_cn(-1, -2)",
        "exp(lambert_w(2)) + lambert_w(a*exp(a)) + lambert_w(2*log(2)) + lambert_w(-2*exp(-2)) + erf(-b)",
        "bessel_J(1, -2) + bessel_I(2, -1) + bessel_J(3, -a) + sin_integral(-2) + Ei(-1) + elliptic_ec(-1)",
        "sinh_integral(-2) + 3*cosh_integral(2) + 7*exp_integral_e1(3)",
        "bessel_J(a, 1) + 3*bessel_J(-a, 1) + 7*bessel_Y(1 - a, 1)",
        "bessel_K(1/4, 2) + 3*bessel_I(-1/4, 2) + 7*bessel_K(3/4, 2)",
        "airy_ai(1) + 3*airy_ai_prime(1) + 7*airy_bi(1) + 13*airy_bi_prime(1) + bessel_K(1/3, 2/3)",
        "bessel_J(2/3, 16/3) + airy_ai(-4) + 3*airy_ai_prime(-4) + 7*airy_bi(-4) + 13*airy_bi_prime(-4)",
        "elliptic_ec(1/2) + 3*elliptic_ec(1/3) + 7*elliptic_ec(2/3)",
        *(
            f"jacobi_sn({u}, 1/3) + 3*jacobi_cn({u}, 1/3) + 7*jacobi_dn({u}, 1/3)"
            for u in (*(f"1 + {n}*elliptic_kc(1/3)" for n in (-1, 1, 2, 3, 4)), "-elliptic_f(2, 1/3)")
        ),
        "jacobi_am(3*elliptic_kc(1/3), 1/3) + 3*jacobi_am(1 - 2*elliptic_kc(1/3), 1/3) + 7*sin(jacobi_am(2, 1/3))",
        "elliptic_f(pi()/2, 1/3) + 3*elliptic_e(1 - pi(), 1/3) + 7*elliptic_f(1 + pi()/2, 1/3)",
        "jacobi_am(elliptic_f(4, 1/3), 1/3) + 3*elliptic_f(jacobi_am(-5, 1/2), 1/2)",
        "arctan(a) + 3*arctan(b) + 7*arctan((a + b)/(1 - a*b))",
        "arctan(2*a/(1 - a^2)) + 3*arctan(a) + 7*arctan((1 - a)/(1 + a))",
        "arcsin(a) + 3*arcsin(2*a^2 - 1) + 7*arcsin(3*a - 4*a^3)",
    ],
)
def test_known_relations(text):
    assert check(text)


@pytest.mark.parametrize(
    "text",
    [
        "log(a/b) + log(b/a)",
        "log(sqrt(2)) - log(2)/2",
        "log(3 + 2*sqrt(2)) + 2*log(sqrt(2) - 1)",
        "arcsin(sqrt(2)/2) + arctan(sqrt(3)) + arctan(2 - sqrt(3)) - 2*pi()/3",
        "arcsin((sqrt(5) - 1)/4) - pi()/10",
        "2*arctan(1/2) - arctan(4/3)",
        "4*arctan(1/5) - arctan(1/239) - pi()/4",
        "12*arctan(1/18) + 8*arctan(1/57) - 5*arctan(1/239) - pi()/4",
        "arcsin(4/5) + arcsin(5/13) + arcsin(16/65) - pi()/2",
        "arctan(2/11) - 3*arctan(2) + pi()",
        "pi()/2 - arcsin(1/3) - 2*arctan(sqrt(1/2))",
        "sqrt(a)^2 - a",
        "sqrt(a/b)*sqrt(b/a) - 1",
        "gamma(1/3)*gamma(2/3) - 2*pi()/sqrt(3)",
        "bessel_K(a, 1) - bessel_K(-a, 1)",
        "airy_ai(1) - bessel_K(1/3, 2/3)/(sqrt(3)*pi())",
        "jacobi_sn(elliptic_kc(a), a) - 1",
        "2*elliptic_ec(1/2)*elliptic_kc(1/2) - elliptic_kc(1/2)^2 - pi()/2",
    ],
)
def test_zeros(text):
    assert growing(Numbers(QQ, ("a", "b")), lambda numbers: Evaluator(numbers)(parse(text))) == 0


@pytest.mark.parametrize("name", [name for name in SPECIAL if name not in SHAPES or int(name[3]) <= int(name[5]) + 1])
def test_the_table_of_special_functions(name):
    entry, u = SPECIAL[name], QQ(3) / 5
    firsts = [QQ(1) / 3] if entry.arity == 1 or name in SHAPES else [QQ(1) / 3, QQ(-2), QQ(5) / 4]
    for first in firsts:
        p = [first + QQ(k) / 7 for k in range(entry.arity - 1)]
        whole = entry.at("u", p)
        expected = complex(reference(whole, {"u": u}))
        assert float(enclose(whole, 100, {"u": u}).center()) == pytest.approx(expected)
        if not (name.startswith("elliptic") and p and first > 1):
            assert entry.floats(*entry.ordered(np.array([0.6]), list(map(float, p))))[0] == pytest.approx(expected)
        if entry.slope is not None:
            step = QQ(1) / 10**4
            slope = (reference(whole, {"u": u + step}) - reference(whole, {"u": u - step})) / (2e-4)
            assert complex(reference(filled(entry.slope, u, p), {})) == pytest.approx(complex(slope), rel=1e-5)
