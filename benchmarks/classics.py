"""Classical theorems, as a Sage user would type them. Each is (drifts, start, left side, right side)."""

from itertools import combinations

from sage.all import (
    QQ,
    SR,
    arcsin,
    arctan,
    bessel_J,
    cos,
    dilog,
    elliptic_kc,
    exp,
    hypergeometric,
    log,
    matrix,
    prod,
    sin,
    sqrt,
    tan,
    tanh,
    vector,
)

THEOREMS = {}

a, b, g, k, m, t, g2 = SR.var("a b g k m t g2")
x, y, z, u, v, w = SR.var("x y z u v w")
HALF = QQ(1) / 2


def theorem(*variants):
    """Register a theorem once, or once for each variant of its argument."""

    def register(build):
        name = build.__name__.replace("_", " ")
        THEOREMS.update({f"{name}, {v}": lambda v=v: build(v) for v in variants} or {name: build})
        return build

    return register


def start_of(drifts, kind, numbers):
    return [SR.var(f"{name}_0") for name in drifts] if kind == "any start" else numbers


def conservation(drifts, start, integral):
    return drifts, start, integral, integral.subs(dict(zip(drifts, start)))


def hamiltonian(energy, positions, momenta):
    velocities = {q: energy.diff(p) for q, p in zip(positions, momenta)}
    return velocities | {p: -energy.diff(q) for q, p in zip(positions, momenta)}


def lie(drifts, f):
    return f.diff(t) + sum(f.diff(name) * drift for name, drift in drifts.items())


def indexed(letter, count):
    return [SR.var(f"{letter}{i}") for i in range(1, count + 1)]


STARTS = "one start", "any start"


# Elliptic functions


def jacobi(*speeds, modulus=m, first=1):
    """Return the equations of sn, cn and dn at each speed, their start, and their names."""
    drifts, names = {}, []
    for i, speed in enumerate(speeds, first):
        s, c, d = SR.var(f"s{i} c{i} d{i}")
        drifts |= {s: speed * c * d, c: -speed * s * d, d: -speed * modulus * s * c}
        names += [s, c, d]
    return drifts, [0, 1, 1] * len(speeds), names


@theorem("sn", "cn", "dn")
def Jacobi_duplication(function):
    drifts, start, (s, c, d, S, C, D) = jacobi(1, 2)
    sides = {"sn": (S, 2 * s * c * d), "cn": (C, c**2 - s**2 * d**2), "dn": (D, d**2 - m * s**2 * c**2)}
    return drifts, start, sides[function][0] * (1 - m * s**4), sides[function][1]


@theorem()
def Jacobi_triplication():
    drifts, start, (s, _, _, S, _, _) = jacobi(1, 3)
    below = 1 - 6 * m * s**4 + 4 * m * (1 + m) * s**6 - 3 * m**2 * s**8
    return drifts, start, S * below, 3 * s - 4 * (1 + m) * s**3 + 6 * m * s**5 - m**2 * s**9


@theorem()
def Jacobi_quadruplication():
    drifts, start, (s, c, d, S, _, _) = jacobi(1, 4)
    below = 1 - m * s**4
    s2, c2, d2 = 2 * s * c * d, c**2 - s**2 * d**2, d**2 - m * s**2 * c**2
    return drifts, start, S * (below**4 - m * s2**4), 2 * s2 * c2 * d2 * below


@theorem("sn", "cn", "dn", "as a quotient", "Cayley's form", "three terms")
def Jacobi_addition(form):
    drifts, start, (s1, c1, d1, s2, c2, d2, S, C, D) = jacobi(a, b, a + b)
    below = 1 - m * s1**2 * s2**2
    sides = {
        "sn": (S * below, s1 * c2 * d2 + s2 * c1 * d1),
        "cn": (C * below, c1 * c2 - s1 * s2 * d1 * d2),
        "dn": (D * below, d1 * d2 - m * s1 * s2 * c1 * c2),
        "as a quotient": (S, (s1 * c2 * d2 + s2 * c1 * d1) / below),
        "Cayley's form": (S * (s1 * c2 * d2 - s2 * c1 * d1), s1**2 - s2**2),
        "three terms": (C, c1 * c2 - s1 * s2 * D),
    }
    return drifts, start, *sides[form]


@theorem()
def Jacobi_sum_times_difference():
    drifts, start, names = jacobi(a, b, a + b, a - b)
    s1, s2, plus, minus = names[::3]
    return drifts, start, plus * minus * (1 - m * s1**2 * s2**2), s1**2 - s2**2


@theorem()
def Legendre_four_arguments():
    drifts, start, names = jacobi(a, b, g, -a - b - g)
    sn, cn, dn = (prod(names[i::3]) for i in range(3))
    return drifts, start, m * (1 - m) * sn - m * cn + dn, 1 - m


@theorem()
def Jacobi_half_argument():
    drifts, start, (s, _, _, _, C, D) = jacobi(1, 2)
    return drifts, start, s**2 * (1 + D), 1 - C


@theorem()
def addition_of_the_second_kind():
    drifts, start, (s1, _, d1, s2, _, d2, S, _, D) = jacobi(a, b, a + b)
    drifts |= {x: a * d1**2, y: b * d2**2, z: (a + b) * D**2}
    return drifts, [*start, 0, 0, 0], x + y - z, m * s1 * s2 * S


@theorem()
def addition_of_amplitudes():
    def delta(angle):
        return sqrt(1 - m * sin(angle) ** 2)

    drifts = {x: a * delta(x), y: b * delta(y), z: (a + b) * delta(z)}
    return drifts, [0, 0, 0], cos(z), cos(x) * cos(y) - sin(x) * sin(y) * delta(z)


@theorem()
def Gauss_transformation():
    drifts, start, (s, _, _) = jacobi(1, modulus=k**2)
    others, _, (S, _, _) = jacobi(1 + k, modulus=4 * k / (1 + k) ** 2, first=2)
    return drifts | others, 2 * start, S * (1 + k * s**2), (1 + k) * s


@theorem()
def Landen_transformation():
    drifts, start, (s, c, d) = jacobi(1, modulus=1 - k**2)
    others, _, (S, _, _) = jacobi(1 + k, modulus=((1 - k) / (1 + k)) ** 2, first=2)
    return drifts | others, 2 * start, S * d, (1 + k) * s * c


@theorem()
def Euler_addition_of_the_lemniscate():
    drifts = {x: a * sqrt(1 - x**4), y: b * sqrt(1 - y**4), z: (a + b) * sqrt(1 - z**4)}
    return drifts, [0, 0, 0], z * (1 + x**2 * y**2), x * sqrt(1 - y**4) + y * sqrt(1 - x**4)


@theorem()
def Fagnano_duplication():
    drifts = {x: u, u: -2 * x**3, y: 2 * v, v: -4 * y**3}
    return drifts, [0, 1, 0, 1], y**2 * (1 + x**4) ** 2, 4 * x**2 * (1 - x**4)


@theorem()
def Dixon_duplication():
    drifts = {x: y**2, y: -(x**2), u: 2 * v**2, v: -2 * u**2}
    return drifts, [0, 1, 0, 1], u * y * (1 + x**3), x * (1 + y**3)


def weierstrass(invariant, *speeds):
    ps, qs = indexed("p", len(speeds)), indexed("q", len(speeds))
    drifts = {}
    for p, q, speed in zip(ps, qs, speeds):
        drifts |= {p: speed * q, q: speed * (6 * p**2 - invariant / 2)}
    return drifts, list(drifts)


@theorem(*STARTS)
def Weierstrass_duplication(kind):
    drifts, (p, q, P, _) = weierstrass(g2, 1, 2)
    p0, q0 = (u, v) if kind == "any start" else (1, 2)
    slope = (6 * p0**2 - g2 / 2) / q0
    P0 = slope**2 / 4 - 2 * p0
    return drifts, [p0, q0, P0, -q0 - slope * (P0 - p0)], 4 * q**2 * (P + 2 * p), (6 * p**2 - g2 / 2) ** 2


@theorem(*STARTS, "determinant")
def Weierstrass_addition(kind):
    x1, y1, x2, y2 = (x, y, u, v) if kind == "any start" else map(SR, (0, 1, 1, k))
    invariant = (4 * x1**3 - y1**2 - 4 * x2**3 + y2**2) / (x1 - x2)
    drifts, (p1, q1, p2, q2, p3, q3) = weierstrass(invariant, a, b, a + b)
    slope = (y1 - y2) / (x1 - x2)
    x3 = slope**2 / 4 - x1 - x2
    start = [x1, y1, x2, y2, x3, -y1 - slope * (x3 - x1)]
    if kind == "determinant":
        return drifts, start, matrix([[1, p1, q1], [1, p2, q2], [1, p3, -q3]]).det(), 0
    return drifts, start, 4 * (p1 + p2 + p3) * (p1 - p2) ** 2, (q1 - q2) ** 2


# Integrable mechanics


def calogero(count, potential=lambda r: 1 / r**2):
    qs, ps = indexed("q", count), indexed("p", count)
    pairs = {(i, j): g * potential(qs[i] - qs[j]) for i, j in combinations(range(count), 2)}
    cubic = sum(p**3 for p in ps) / 3 + sum((ps[i] + ps[j]) * value for (i, j), value in pairs.items())
    return hamiltonian(sum(p**2 for p in ps) / 2 + sum(pairs.values()), qs, ps), cubic


@theorem(*STARTS)
def four_Calogero_Moser_particles(kind):
    drifts, cubic = calogero(4)
    return conservation(drifts, start_of(drifts, kind, [0, 1, 3, 7, 1, -2, 0, 3]), cubic)


@theorem()
def five_Calogero_Moser_particles():
    drifts, cubic = calogero(5)
    return conservation(drifts, [0, 1, 3, 7, 12, 1, -2, 0, 3, 1], cubic)


@theorem()
def three_Sutherland_particles():
    drifts, cubic = calogero(3, lambda r: 1 / sin(r) ** 2)
    return conservation(drifts, [0, 1, 2, 1, -2, 0], cubic)


@theorem(*STARTS)
def periodic_Toda_lattice(kind):
    qs, ps = indexed("q", 3), indexed("p", 3)
    springs = [exp(qs[i - 1] - qs[i]) for i in range(3)]
    drifts = hamiltonian(sum(p**2 for p in ps) / 2 + sum(springs), qs, ps)
    cubic = prod(ps) - sum(ps[i - 2] * springs[i] for i in range(3))
    return conservation(drifts, start_of(drifts, kind, [0, 0, 0, 1, 2, -4]), cubic)


@theorem()
def Toda_lattice_in_Flaschka_variables():
    off, on = indexed("a", 5), indexed("b", 5)
    drifts = {off[i]: off[i] * (on[(i + 1) % 5] - on[i]) for i in range(5)}
    drifts |= {on[i]: 2 * (off[i] ** 2 - off[i - 1] ** 2) for i in range(5)}
    upper = matrix(SR, 5, 5, {(i, (i + 1) % 5): off[i] for i in range(5)}, sparse=False)
    lax = upper + upper.T + matrix.diagonal(on, sparse=False)
    return conservation(drifts, start_of(drifts, "any start", None), (lax**4).trace())


def kepler():
    r = sqrt(x**2 + y**2 + z**2)
    return {x: u, y: v, z: w, u: -k * x / r**3, v: -k * y / r**3, w: -k * z / r**3}, r


@theorem("one start", "any velocity")
def Runge_Lenz_vector(kind):
    drifts, r = kepler()
    position, velocity = vector([x, y, z]), vector([u, v, w])
    lenz = velocity.cross_product(position.cross_product(velocity)) - k * position / r
    return conservation(drifts, [1, 2, 2, *((a, b, g) if kind == "any velocity" else (1, 0, 3))], lenz[0])


@theorem()
def Kepler_orbit_is_a_conic():
    drifts, r = kepler()
    return drifts, [1, 0, 0, 0, a, b], k * r + (a**2 + b**2 - k) * x, a**2 + b**2


@theorem()
def Kepler_orbit_from_any_velocity():
    drifts, r = kepler()
    position, velocity, start = vector([x, y, z]), vector([u, v, w]), [1, 2, 2, a, b, g]
    momentum, at_start = position.cross_product(velocity), dict(zip(drifts, start))
    lenz = velocity.cross_product(momentum) - k * position / r
    return drifts, start, lenz.subs(at_start) * position + k * r, (momentum * momentum).subs(at_start)


@theorem()
def energy_of_three_bodies():
    xs, ys, us, vs, masses = (indexed(letter, 3) for letter in "xyuvm")
    energy = sum((p**2 + q**2) / (2 * mass) for p, q, mass in zip(us, vs, masses))
    for i, j in combinations(range(3), 2):
        energy -= masses[i] * masses[j] / sqrt((xs[i] - xs[j]) ** 2 + (ys[i] - ys[j]) ** 2)
    return conservation(hamiltonian(energy, xs + ys, us + vs), [1, -2, 1, 3, -1, -1, 0, 1, 0, 2, 0, 0], energy)


@theorem()
def Euler_two_centres():
    near, far = sqrt((x - 1) ** 2 + y**2), sqrt((x + 1) ** 2 + y**2)
    drifts = hamiltonian((u**2 + v**2) / 2 - a / near - b / far, [x, y], [u, v])
    integral = (x * v - y * u) ** 2 + u**2 - 2 * x * (a / near - b / far)
    return conservation(drifts, [1, 3 * HALF, g, k], integral)


@theorem(*STARTS)
def Kovalevskaya_top(kind):
    drifts = {u: v * w / 2, v: (k * z - u * w) / 2, w: -k * y, x: w * y - v * z, y: u * z - w * x, z: v * x - u * y}
    integral = (u**2 - v**2 - k * x) ** 2 + (2 * u * v - k * y) ** 2
    return conservation(drifts, start_of(drifts, kind, [1, 2, 3, 0, 0, 1]), integral)


@theorem()
def Goryachev_Chaplygin_top():
    drifts = {u: 3 * v * w / 4, v: (k * z - 3 * u * w) / 4, w: -k * y}
    drifts |= {x: w * y - v * z, y: u * z - w * x, z: v * x - u * y}
    return conservation(drifts, [a, b, 4 * g, 1, 0, -a / g], w * (u**2 + v**2) - k * u * z)


@theorem()
def Euler_top_is_elliptic():
    drifts = {x: (b - g) / a * y * z, y: (g - a) / b * z * x, z: (a - b) / g * x * y}
    energy, momentum = (a**n * u**2 + b**n * v**2 + g**n * w**2 for n in (1, 2))
    first = momentum - g * energy - b * (b - g) * y**2
    second = a * energy - momentum - b * (a - b) * y**2
    return drifts, [u, v, w], a * g * b**2 * drifts[y] ** 2, first * second


@theorem("Sawada-Kotera", "KdV", "Kaup-Kupershmidt")
def Henon_Heiles(case):
    potential, integral = {
        "Sawada-Kotera": (a * (x**2 + y**2) / 2 + y**3 / 3, u * v + a * x * y + x**3 / 3 + x * y**2),
        "KdV": (
            (a * x**2 + b * y**2) / 2 + 2 * y**3,
            x**4 + 4 * x**2 * y**2 + 4 * u * (x * v - y * u) + 4 * a * x**2 * y + (4 * a - b) * (u**2 + a * x**2),
        ),
        "Kaup-Kupershmidt": (
            a * (x**2 + 16 * y**2) / 2 + 16 * y**3 / 3,
            9 * (u**2 + a * x**2) ** 2
            + 12 * u * x**2 * (3 * y * u - x * v)
            - 2 * x**4 * (6 * y**2 + x**2)
            - 12 * a * y * x**4,
        ),
    }[case]
    drifts = hamiltonian((u**2 + v**2) / 2 + x**2 * y + potential, [x, y], [u, v])
    return conservation(drifts, start_of(drifts, "any start", None), integral)


@theorem(*STARTS)
def double_pendulum(kind):
    (m1, m2), (l1, l2) = indexed("m", 2), indexed("l", 2)
    below = 2 * m1 + m2 - m2 * cos(2 * x - 2 * y)
    upper = -g * (2 * m1 + m2) * sin(x) - m2 * g * sin(x - 2 * y)
    upper -= 2 * sin(x - y) * m2 * (v**2 * l2 + u**2 * l1 * cos(x - y))
    lower = 2 * sin(x - y) * ((m1 + m2) * (u**2 * l1 + g * cos(x)) + v**2 * l2 * m2 * cos(x - y))
    drifts = {x: u, y: v, u: upper / (l1 * below), v: lower / (l2 * below)}
    kinetic = (m1 + m2) * l1**2 * u**2 / 2 + m2 * l2**2 * v**2 / 2 + m2 * l1 * l2 * u * v * cos(x - y)
    energy = kinetic - (m1 + m2) * g * l1 * cos(x) - m2 * g * l2 * cos(y)
    return conservation(drifts, start_of(drifts, kind, [0, 0, 1, 2]), energy)


@theorem()
def pendulum_is_elliptic():
    drifts, start, (s, _, _) = jacobi(1, modulus=k**2)
    return drifts | {x: v, v: -sin(x)}, [*start, 0, 2 * k], sin(x / 2), k * s


@theorem()
def Neumann_system():
    qs, ps, weights = (indexed(letter, 3) for letter in "qpa")
    tension = sum(weight * q**2 - p**2 for weight, q, p in zip(weights, qs, ps))
    drifts = dict(zip(qs, ps)) | {p: (tension - weight) * q for weight, q, p in zip(weights, qs, ps)}
    uhlenbeck = qs[0] ** 2 + sum((qs[0] * ps[j] - qs[j] * ps[0]) ** 2 / (weights[0] - weights[j]) for j in (1, 2))
    return conservation(drifts, [QQ(3) / 5, QQ(4) / 5, 0, 4 * u, -3 * u, v], uhlenbeck)


@theorem()
def Joachimsthal_integral_on_an_ellipsoid():
    normal, bend = a**2 * x**2 + b**2 * y**2 + z**2, a * u**2 + b * v**2 + w**2
    drifts = {x: u, y: v, z: w, u: -a * x * bend / normal, v: -b * y * bend / normal, w: -z * bend / normal}
    return conservation(drifts, [0, 0, 1, g, k, 0], normal * bend)


# Modular forms, and Painlevé's equations


@theorem(*STARTS)
def Ramanujan_to_Chazy(kind):
    drifts = {x: (x**2 - y) / 12, y: (x * y - z) / 3, z: (x * z - y**2) / 2, u: v, v: w, w: u * w - 3 * v**2 / 2}
    eisenstein = dict(zip((x, y, z), start_of((x, y, z), kind, [1, 2, 5])))
    jets = [f.subs(eisenstein) for f in (x, drifts[x], lie(drifts, drifts[x]))]
    return drifts, [*eisenstein.values(), *jets], u, x


@theorem(*STARTS)
def Halphen_to_Chazy(kind):
    drifts = {x: y * z - x * (y + z), y: z * x - y * (z + x), z: x * y - z * (x + y)}
    drifts |= {u: v, v: w, w: 2 * u * w - 3 * v**2}
    halphen, total = dict(zip((x, y, z), start_of((x, y, z), kind, [1, 2, 5]))), -2 * (x + y + z)
    jets = [f.subs(halphen) for f in (total, lie(drifts, total), lie(drifts, lie(drifts, total)))]
    return drifts, [*halphen.values(), *jets], u, total


@theorem()
def modular_discriminant():
    drifts = {x: (x**2 - y) / 12, y: (x * y - z) / 3, z: (x * z - y**2) / 2, u: x}
    return drifts, [a, b, g, 0], y**3 - z**2, (b**3 - g**2) * exp(u)


def backlund(before, after, image, start):
    """The solution of y'' = before is mapped to one of w'' = after. The new one is (w, u), and y' is v."""
    drifts = {y: v, v: before, w: u, u: after}
    at_start = {y: start[0], v: start[1], t: 0}
    return drifts, [*start, image.subs(at_start), lie(drifts, image).subs(at_start)], w, image


@theorem(*STARTS)
def Backlund_for_Painleve_II(kind):
    image = -y - (2 * a + 1) / (2 * v + 2 * y**2 + t)
    return backlund(2 * y**3 + t * y + a, 2 * w**3 + t * w + a + 1, image, start_of((y, v), kind, [1, 2]))


@theorem()
def Backlund_for_Painleve_II_twice():
    once = -y - (2 * a + 1) / (2 * v + 2 * y**2 + t)
    twice = -once - (2 * a + 3) / (2 * lie({y: v, v: 2 * y**3 + t * y + a}, once) + 2 * once**2 + t)
    return backlund(2 * y**3 + t * y + a, 2 * w**3 + t * w + a + 2, twice, [1, 2])


@theorem(*STARTS)
def Backlund_for_Painleve_IV(kind):
    def fourth(f, slope, alpha, beta):
        return slope**2 / (2 * f) + 3 * f**3 / 2 + 4 * t * f**2 + 2 * (t**2 - alpha) * f + beta / f

    after = fourth(w, u, (2 - 2 * a + 3 * b) / 4, -((1 + a + b / 2) ** 2) / 2)
    image = (v - y**2 - 2 * t * y - b) / (2 * y)
    return backlund(fourth(y, v, a, -(b**2) / 2), after, image, start_of((y, v), kind, [1, 2]))


@theorem()
def Okamoto_symmetry_of_Painleve_VI():
    def sixth(q, p, a1, a2, a3, a4):
        s, a0 = t + 2, 1 - a1 - 2 * a2 - a3 - a4
        linear = a4 * (q - 1) * (q - s) + a3 * q * (q - s) + (a0 - 1) * q * (q - 1)
        energy = q * (q - 1) * (q - s) * p**2 - linear * p + a2 * (a1 + a2) * (q - s)
        return hamiltonian(energy / (s * (s - 1)), [q], [p])

    drifts = sixth(x, y, a, b, g, k) | sixth(u, v, a + b, -b, g + b, k + b)
    return drifts, [z, w, z + b / w, w], u, x + b / y


@theorem()
def Painleve_II_and_Airy():
    drifts = {y: v, v: 2 * y**3 + t * y + HALF, w: u, u: -t * w / 2}
    return drifts, [-b / a, b**2 / a**2, a, b], y * w, -u


# Linear equations, and elementary functions


@theorem(*STARTS)
def Riccati_cross_ratio(kind):
    drifts = {f: a * f**2 + sin(t) * f + b * exp(t) for f in (x, y, z, w)}
    return conservation(drifts, start_of(drifts, kind, [0, 1, 3, 7]), (x - z) * (y - w) / ((x - w) * (y - z)))


@theorem()
def Abel_Wronskian_of_order_three():
    rows = [indexed(letter, 3) for letter in "xyz"]
    drifts = {}
    for f, slope, bend in rows:
        drifts |= {f: slope, slope: bend, bend: a * t * bend + cos(t) * slope + b * f / (1 + t)}
    start, wronskian = start_of(drifts, "any start", None), matrix(rows).det()
    return drifts, start, wronskian, wronskian.subs(dict(zip(drifts, start))) * exp(a * t**2 / 2)


@theorem()
def Ermakov_Pinney_superposition():
    drifts = {x: u, u: -(a + b * cos(t)) * x, y: v, v: -(a + b * cos(t)) * y}
    drifts |= {z: w, w: k / z**3 - (a + b * cos(t)) * z}
    return drifts, [g, m, 0, 1 / g, g, m], z**2, x**2 + k * y**2


@theorem()
def Clausen_product():
    s, (f, f1, f2) = t + HALF, indexed("f", 3)
    bend = (a * b * y - (a + b + HALF - (a + b + 1) * s) * v) / (s * (1 - s))
    c, d = 2 * a + 2 * b, a + b + HALF
    second = s * (c + d + 1 - (3 * a + 3 * b + 3) * s) * f2
    first = (c * d - (1 + 3 * a + 3 * b + 4 * a * b + 2 * (a + b) ** 2) * s) * f1
    drifts = {y: v, v: bend, f: f1, f1: f2, f2: (4 * a * b * (a + b) * f - first - second) / (s**2 * (1 - s))}
    jets = [h.subs({y: g, v: k, t: 0}) for h in (y**2, 2 * y * v, lie(drifts, 2 * y * v))]
    return drifts, [g, k, *jets], f, y**2


@theorem()
def tangent_of_three_angles():
    drifts = {x: a * (1 + x**2), y: b * (1 + y**2), z: g * (1 + z**2), w: (a + b + g) * (1 + w**2)}
    return drifts, [0, 0, 0, 0], w, (x + y + z - x * y * z) / (1 - x * y - y * z - z * x)


@theorem("tan", "tanh", "arctan", "arcsin", "arcsinh")
def addition(function):
    def arcsinh(f):
        return log(f + sqrt(1 + f**2))

    sides = {
        "tan": (tan(x + y), (tan(x) + tan(y)) / (1 - tan(x) * tan(y))),
        "tanh": (tanh(x + y), (tanh(x) + tanh(y)) / (1 + tanh(x) * tanh(y))),
        "arctan": (arctan(x) + arctan(y), arctan((x + y) / (1 - x * y))),
        "arcsin": (arcsin(x) + arcsin(y), arcsin(x * sqrt(1 - y**2) + y * sqrt(1 - x**2))),
        "arcsinh": (arcsinh(x) + arcsinh(y), arcsinh(x * sqrt(1 + y**2) + y * sqrt(1 + x**2))),
    }
    return {x: a, y: b}, [0, 0], *sides[function]


@theorem()
def Gudermannian():
    return {x: cos(x)}, [0], tan(x / 2), tanh(t / 2)


@theorem()
def Lotka_Volterra():
    drifts = {x: a * x - b * x * y, y: g * x * y - k * y}
    return conservation(drifts, [u, v], g * x - k * log(x) + b * y - a * log(y))


# Singular starts

CLOCK = {x: 1}, [0]


def gauss(*arguments):
    return hypergeometric(arguments[:2], arguments[2:3], arguments[3])


@theorem()
def Pfaff_transformation():
    return *CLOCK, gauss(a, b, g, t), (1 - t) ** -a * gauss(a, g - b, g, t / (t - 1))


@theorem()
def Clausen_square():
    square = hypergeometric([2 * a, 2 * b, a + b], [2 * a + 2 * b, a + b + HALF], t)
    return *CLOCK, gauss(a, b, a + b + HALF, t) ** 2, square


@theorem()
def Gauss_quadratic_transformation():
    return *CLOCK, gauss(a, b, a + b + HALF, 4 * t * (1 - t)), gauss(2 * a, 2 * b, a + b + HALF, t)


@theorem()
def Landen_for_the_complete_integral():
    return *CLOCK, elliptic_kc(4 * t / (1 + t) ** 2), (1 + t) * elliptic_kc(t**2)


@theorem()
def Landen_for_the_dilogarithm():
    return *CLOCK, dilog(t) + dilog(t / (t - 1)), -(log(1 - t) ** 2) / 2


@theorem()
def square_of_a_Bessel_function():
    return *CLOCK, bessel_J(0, t) ** 2, hypergeometric([HALF], [1, 1], -(t**2))


@theorem()
def Lane_Emden_of_index_5():
    return {y: v, v: -2 * v / t - y**5}, [1, 0], y, 1 / sqrt(1 + t**2 / 3)


@theorem()
def Eisenstein_series_of_weight_4():
    """Fricke and Klein: its fourth root is hypergeometric in 1728/j."""
    drifts = {x: (x**2 - y) / (12 * t), y: (x * y - z) / (3 * t), z: (x * z - y**2) / (2 * t)}
    return drifts, {x: 1, y: 1, z: 1, "x'": -24}, y, gauss(QQ(1) / 12, QQ(5) / 12, 1, 1 - z**2 / y**3) ** 4
