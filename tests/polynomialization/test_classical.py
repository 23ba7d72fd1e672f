"""Statements from textbooks, typed as a user of Sage would. Each is proven, and each is refuted once it is spoilt."""
# ruff: noqa: E501

import pytest
from sage.all import SR, function, jacobi_cn, jacobi_dn, jacobi_sn, sage_eval

from sage_lbisim import InitialValueProblem

NAMES = {
    name: SR.symbol(name)
    for name in [
        "t",
        "x",
        "v",
        "u",
        "w",
        "z",
        "a",
        "b",
        "c",
        "g",
        "l",
        "k",
        "m",
        "r",
        "K",
        "F",
        "h",
        "mu",
        "nu",
        "theta",
        "x0",
        "y0",
        "v0",
        "px",
        "py",
        "q",
    ]
}
NAMES |= {name: function(name)(NAMES["t"]) for name in ("y", "f", "X", "Y")}
NAMES |= {"sym": InitialValueProblem.from_symbolic}
NAMES |= {"line": lambda start: InitialValueProblem.from_symbolic({NAMES["x"]: 1}, [start])}
NAMES |= {"row": lambda u: [*(f(u, NAMES["m"]) for f in (jacobi_sn, jacobi_cn, jacobi_dn)), 1]}

CLOSED_FORMS = """
sym([diff(y,t,2) == -y], [0, 1]) ; y == sin(t)
sym([diff(y,t,2) == -k*y], [1, 0]) ; y == cos(sqrt(k)*t)
sym([diff(y,t,2) == k*y], [0, 1]) ; y == sinh(sqrt(k)*t)/sqrt(k)
sym(m*diff(y,t,2) + k*y == 0, [a, b]) ; y == a*cos(sqrt(k/m)*t) + b*sqrt(m/k)*sin(sqrt(k/m)*t)
sym(m*diff(y,t,2) + k*y == 0, [0, 1]) ; y == sqrt(m)/sqrt(k)*sin(sqrt(k*m)*t/m)
sym([diff(y,t,2) + 2*c*diff(y,t) + w^2*y == 0], [0, 1]) ; y == e^(-c*t)*sin(sqrt(w^2 - c^2)*t)/sqrt(w^2 - c^2)
sym([diff(y,t,2) + 2*z*w*diff(y,t) + w^2*y == 0], [0, w]) ; y == e^(-z*w*t)*sin(w*sqrt(1 - z^2)*t)/sqrt(1 - z^2)
sym([m*diff(y,t,2) + c*diff(y,t) + k*y == 0], [1, (sqrt(c^2 - 4*k*m) - c)/(2*m)]) ; y == exp((sqrt(c^2 - 4*k*m) - c)/(2*m)*t)
sym([diff(y,t,2) + w^2*y == F*cos(w*t)], [0, 0]) ; y == F*t*sin(w*t)/(2*w)
sym([diff(y,t,2) + w^2*y == cos(a*t)], [0, 0]) ; y == 2*sin((w + a)*t/2)*sin((w - a)*t/2)/(w^2 - a^2)
sym([diff(y,t,3) == y], [1, 0, 0]) ; 3*y == e^t + 2*e^(-t/2)*cos(sqrt(3)*t/2)
sym([diff(y,t,4) == -y], [1, 0, 0, 0]) ; y == cos(t/sqrt(2))*cosh(t/sqrt(2))
sym([diff(y,t,2) == diff(y,t) + y], [0, 1]) ; sqrt(5)*y == exp(golden_ratio*t) - exp(-t/golden_ratio)
sym({v: g - k/m*v^2}, [0]) ; v == sqrt(m*g/k)*tanh(sqrt(g*k/m)*t)
sym({x: v, v: g - k*v^2}, [0, 0]) ; x == log(cosh(sqrt(g*k)*t))/k
sym({x: r*x*(1 - x/K)}, [x0]) ; x == K*x0*e^(r*t)/(K + x0*(e^(r*t) - 1))
sym({x: r*x*log(K/x)}, [x0]) ; x == K*exp(log(x0/K)*exp(-r*t))
sym({h: -k*sqrt(h)}, [a]) ; h == (sqrt(a) - k*t/2)^2
sym({x: x^(2/3)}, [a]) ; x == (a^(1/3) + t/3)^3
sym({x: -x^3}, [a]) ; x == a/sqrt(1 + 2*a^2*t)
sym({x: 1 + x^2}, [1]) ; x == tan(t + pi/4)
sym({x: 1 + x^2}, [a]) ; x == tan(t + arctan(a))
sym({x: sin(x)}, [pi/2]) ; x == 2*arctan(e^t)
sym({x: sin(x)}, [1]) ; tan(x/2) == tan(1/2)*e^t
sym({x: sqrt(1 - x^2)}, [1/2]) ; x == sin(t + pi/6)
sym({x: sqrt(1 + x^2)}, [a]) ; x == sinh(t + arcsinh(a))
sym([a*diff(y,t,2) == sqrt(1 + diff(y,t)^2)], [a, 0]) ; y == a*cosh(t/a)
sym([t^2*diff(y,t,2) + t*diff(y,t) + y == 0], [0, 1], t0=1) ; y == sin(log(t))
sym([t*diff(y,t) == a*y], [y(t=1) == 1]) ; y == t^a
sym([diff(y,t) == y/t + 1], {t: 2, y: 0}) ; y == t*log(t/2)
sym([diff(y,t) == y], [b], t0=a) ; y == b*e^(t - a)
sym([(1 - t^2)*diff(y,t,2) - t*diff(y,t) + 16*y == 0], [1, 0]) ; y == cos(4*arccos(t))
sym([(1 - t^2)*diff(y,t,2) - 2*t*diff(y,t) + 2*y == 0], [-1, 0]) ; y == t*arctanh(t) - 1
sym([diff(y,t,2) == -sin(y)], [0, 2]) ; y == 4*arctan(e^t) - pi
sym([diff(y,t,2) == c*y - 3*y^2], [c/2, 0]) ; y == c/2*sech(sqrt(c)*t/2)^2
sym({z: I*z}, [1]) ; z == cos(t) + I*sin(t)
sym({x: 2^x}, [0]) ; x == -log(1 - t*log(2))/log(2)
"""

MECHANICS = """
sym([diff(y,t,2) == -g/l*sin(y)], [a, 0]) ; l*diff(y,t)^2 == 2*g*(cos(y) - cos(a))
sym([diff(y,t,2) == -sin(y)], [pi/3, 0]) ; diff(y,t)^2 + 4*sin(y/2)^2 == 1
sym([diff(X,t,2) == -mu*X/(X^2 + Y^2)^(3/2), diff(Y,t,2) == -mu*Y/(X^2 + Y^2)^(3/2)], [a, 0, 0, b]) ; X*diff(Y,t) - Y*diff(X,t) == a*b
sym([diff(X,t,2) == -mu*X/(X^2 + Y^2)^(3/2), diff(Y,t,2) == -mu*Y/(X^2 + Y^2)^(3/2)], [a, 0, 0, b]) ; a*b*diff(Y,t) - mu*X/sqrt(X^2 + Y^2) == a*b^2 - mu
sym([diff(X,t,2) == -X/(X^2 + Y^2)^(3/2), diff(Y,t,2) == -Y/(X^2 + Y^2)^(3/2)], [x0, a, y0, b]) ; diff(X,t)^2 + diff(Y,t)^2 - 2/sqrt(X^2 + Y^2) == a^2 + b^2 - 2/sqrt(x0^2 + y0^2)
sym([diff(X,t,2) == -mu*X/(X^2 + Y^2)^(3/2), diff(Y,t,2) == -mu*Y/(X^2 + Y^2)^(3/2)], [r, 0, 0, sqrt(mu/r)]) ; X == r*cos(sqrt(mu/r^3)*t)
sym([2*diff(X,t,2) + diff(Y,t,2)*cos(X - Y) + diff(Y,t)^2*sin(X - Y) + 2*sin(X) == 0, diff(Y,t,2) + diff(X,t,2)*cos(X - Y) - diff(X,t)^2*sin(X - Y) + sin(Y) == 0], [pi/2, 0, 0, 0]) ; diff(X,t)^2 + diff(Y,t)^2/2 + diff(X,t)*diff(Y,t)*cos(X - Y) - 2*cos(X) - cos(Y) == -1
sym({u: u*(a - b*v), v: v*(u - c)}, [x0, y0]) ; u - x0 + b*(v - y0) == c*log(u/x0) + a*log(v/y0)
sym({u: -b*u*v, v: b*u*v - g*v, r: g*v}, [x0, y0, 0]) ; u == x0*exp(-b*r/g)
sym([diff(y,t,2) == -e^y], [0, 0]) ; y == -2*log(cosh(t/sqrt(2)))
sym({x: v, v: F*(1 - v^2)^(3/2)}, [0, 0]) ; F*x == sqrt(1 + F^2*t^2) - 1
"""

IDENTITIES = """
line(0) ; sin(5*x) == 16*sin(x)^5 - 20*sin(x)^3 + 5*sin(x)
line(0) ; sin(x + a) == sin(x)*cos(a) + cos(x)*sin(a)
line(a) ; tan(x + b) == (tan(x) + tan(b))/(1 - tan(x)*tan(b))
line(1) ; tan(x/2) == (1 - cos(x))/sin(x)
line(a) ; cosh(3*x) == 4*cosh(x)^3 - 3*cosh(x)
line(0) ; tanh(x + a) == (tanh(x) + tanh(a))/(1 + tanh(x)*tanh(a))
line(1) ; 1/2 + cos(x) + cos(2*x) + cos(3*x) == sin(7*x/2)/(2*sin(x/2))
line(0) ; sin(3*x) == 4*sin(x)*sin(pi/3 - x)*sin(pi/3 + x)
line(1) ; arctan(x) + arctan(1/x) == pi/2
line(a) ; arctan(x) + arctan(1/x) == pi/2
line(sqrt(3)) ; arctan(x) + arccot(x) == pi/2
line(1/3) ; arcsin(x) == arctan(x/sqrt(1 - x^2))
line(0) ; 2*arctan(x) == arcsin(2*x/(1 + x^2))
line(0) ; arctan(sinh(x)) == 2*arctan(tanh(x/2))
line(0) ; arctan(x) + arctan(a) == arctan((x + a)/(1 - a*x))
line(1) ; arcsinh(x) == arccosh(sqrt(1 + x^2))
line(1) ; log(sqrt(x^2 + 1) + x) + log(sqrt(x^2 + 1) - x) == 0
line(a) ; log(x/b) + log(b/x) == 0
line(2) ; log(sqrt(x)) == log(x)/2
line(a) ; sqrt(x*b) == sqrt(x)*sqrt(b)
line(1) ; arcsin(sin(x)) == x
line(2) ; arcsin(sin(x)) == pi - x
line(1) ; cos(x/2) == sqrt((1 + cos(x))/2)
"""

SPECIAL_FUNCTIONS = """
sym([diff(y,t,2) + 2*t*diff(y,t) == 0], [0, 1]) ; y == sqrt(pi)/2*erf(t)
sym({x: 1 + 2*t*x}, [0]) ; x == sqrt(pi)/2*e^(t^2)*erf(t)
sym({x: 1 - 2*t*x}, [0]) ; x == sqrt(pi)/2*e^(-t^2)*erfi(t)
sym({x: exp(-a*t^2)}, [0]) ; x == sqrt(pi/a)*erf(sqrt(a)*t)/2
line(1) ; erfc(x) + erfc(-x) == 2
sym([diff(y,t,2) == -(1 + m)*y + 2*m*y^3], [0, 1]) ; y == jacobi_sn(t, m)
sym([diff(y,t,2) + y + y^3 == 0], [1, 0]) ; y == jacobi_cn(sqrt(2)*t, 1/4)
sym([diff(y,t,2) == -sin(y)], [0, 2*k]) ; sin(y/2) == k*jacobi_sn(t, k^2)
sym([diff(y,t,2) == -m*sin(y)], [0, 2]) ; y == 2*jacobi_am(t, m)
line(0) ; jacobi_dn(x, m)^2 + m*jacobi_sn(x, m)^2 == 1
line(1) ; jacobi_sn(x, 1/2)^2 + jacobi_cn(x, 1/2)^2 == 1
line(0) ; jacobi_sn(2*x, m) == 2*jacobi_sn(x, m)*jacobi_cn(x, m)*jacobi_dn(x, m)/(1 - m*jacobi_sn(x, m)^4)
line(0) ; elliptic_f(jacobi_am(x, m), m) == x
line(0) ; lambert_w(x)*exp(lambert_w(x)) == x
line(1) ; lambert_w(x)*exp(lambert_w(x)) == x
sym({x: -x/(1 + x)}, [1]) ; x == lambert_w(exp(1 - t))
sym({x: -v*x/(K + x)}, [a]) ; x == K*lambert_w(a/K*exp((a - v*t)/K))
sym([diff(y,t,2) == t*y], [airy_ai(0), airy_ai_prime(0)]) ; y == airy_ai(t)
line(0) ; airy_ai(x)*airy_bi_prime(x) - airy_ai_prime(x)*airy_bi(x) == 1/pi
line(1) ; airy_ai(x)*airy_bi_prime(x) - airy_ai_prime(x)*airy_bi(x) == 1/pi
sym({x: t - x^2}, [airy_ai_prime(0)/airy_ai(0)]) ; x == airy_ai_prime(t)/airy_ai(t)
sym([t*diff(y,t,2) + diff(y,t) + t*y == 0], [bessel_J(0, 1), -bessel_J(1, 1)], t0=1) ; y == bessel_J(0, t)
line(1) ; bessel_J(nu - 1, x) + bessel_J(nu + 1, x) == 2*nu/x*bessel_J(nu, x)
line(1) ; bessel_J(1, x)*bessel_Y(0, x) - bessel_J(0, x)*bessel_Y(1, x) == 2/(pi*x)
line(2) ; bessel_I(2, x)*bessel_K(3, x) + bessel_I(3, x)*bessel_K(2, x) == 1/x
line(1) ; spherical_bessel_J(1, x) == sin(x)/x^2 - cos(x)/x
line(1) ; bessel_J(3/2, x) == sqrt(2/(pi*x))*(sin(x)/x - cos(x))
sym({x: t*bessel_J(0, t)}, [bessel_J(1, 1)], t0=1) ; x == t*bessel_J(1, t)
sym({x: e^t/t}, [Ei(1)], t0=1) ; x == Ei(t)
"""

RELATED_CONSTANTS = """
line(1) ; airy_ai(x) == sqrt(x/3)/pi*bessel_K(1/3, 2/3*x^(3/2))
line(1) ; sqrt(x)/3*(bessel_J(1/3, 2/3*x^(3/2)) + bessel_J(-1/3, 2/3*x^(3/2))) == airy_ai(-x)
line(1) ; bessel_Y(nu, x)*sin(nu*pi) == bessel_J(nu, x)*cos(nu*pi) - bessel_J(-nu, x)
line(1) ; bessel_K(-nu, x) == bessel_K(nu, x)
line(-1) ; bessel_J(1, -x) == -bessel_J(1, x)
line(1) ; sinh_integral(x) + cosh_integral(x) == Ei(x)
line(1/2) ; elliptic_ec(x)*elliptic_kc(1 - x) + elliptic_ec(1 - x)*elliptic_kc(x) == pi/2 + elliptic_kc(x)*elliptic_kc(1 - x)
line(0) ; jacobi_dn(x + elliptic_kc(m), m) == sqrt(1 - m)/jacobi_dn(x, m)
line(0) ; elliptic_f(x + pi, m) == elliptic_f(x, m) + 2*elliptic_kc(m)
line(1) ; jacobi_am(elliptic_f(x, m), m) == x
line(1) ; arcsin(sin(jacobi_am(x, 1/2))) == jacobi_am(x, 1/2)
line(0) ; jacobi_sn(5*x, m)*jacobi_sn(x, m)*(1 - m*jacobi_sn(3*x, m)^2*jacobi_sn(2*x, m)^2) == jacobi_sn(3*x, m)^2 - jacobi_sn(2*x, m)^2
sym({x: a, z: b, w: c}, [0, 0, 0]) ; matrix([row(x), row(z), row(w), row(-x - z - w)]).det() == 0
line(0) ; jacobi_sn(inverse_jacobi_sn(x, m), m) == x
sym([diff(y,t,2) == -sin(y)], [pi/3, 0]) ; y == 2*arcsin(jacobi_sn(elliptic_kc(1/4) - t, 1/4)/2)
line(a) ; 2*arcsin(x) == arcsin(2*x*sqrt(1 - x^2))
line(a) ; arctan(x) + arctan((1 - x)/(1 + x)) == pi/4
"""

IMPLICIT_EQUATIONS = """
sym([diff(y,t)^2 == (1 - y^2)*(1 - m*y^2)], [0, 1]) ; y == jacobi_sn(t, m)
sym([diff(y,t)^2 == 4*y^3 - g*y - k], [a, sqrt(4*a^3 - g*a - k)]) ; diff(y,t,2) == 6*y^2 - g/2
sym([y == t*diff(y,t) + diff(y,t)^2], [c^2, c]) ; y == c*t + c^2
sym([diff(y,t,2)^2 == (1 + diff(y,t)^2)^3], [0, 0, 1]) ; y == 1 - sqrt(1 - t^2)
sym([diff(X,t)^2 + diff(Y,t)^2 == 1, X*diff(X,t) + Y*diff(Y,t) == 0], [1, 0, 0, 1]) ; X == cos(t)
sym([diff(y,t) + exp(diff(y,t)) == t + 1], [0, 0]) ; diff(y,t) == t + 1 - lambert_w(exp(t + 1))
sym([arctan(diff(y,t)) == t], [0, 0]) ; y == -log(cos(t))
sym([erf(sinh(diff(y,t)))*2^t == erf(sinh(t))*2^diff(y,t)], [0, 0]) ; y == t^2/2
"""

TEXTS = CLOSED_FORMS, MECHANICS, IDENTITIES, SPECIAL_FUNCTIONS, RELATED_CONSTANTS, IMPLICIT_EQUATIONS
STATEMENTS = [line for text in TEXTS for line in text.split("\n") if line]


def typed(statement):
    return [sage_eval(part.strip(), NAMES) for part in statement.split(";")]


@pytest.mark.parametrize("statement", STATEMENTS)
def test_statement(statement):
    problem, equation = typed(statement)
    assert problem.prove(equation, timeout=120)
    assert not problem.prove(equation.lhs(), equation.rhs() + (NAMES["t"] - int("t0=1" in statement)) ** 3, timeout=120)
