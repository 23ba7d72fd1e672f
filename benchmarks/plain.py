"""The paper's double chain, written plainly on Sage: the baseline of the benchmark."""

from sage.all import QQ, matrix


def double_chain(drifts, start, degree):
    """Return a basis of the identities of at most this degree."""
    ring = drifts[0].parent()

    def lie(p):
        return sum(p.derivative(x) * drift for x, drift in zip(ring.gens(), drifts))

    def instances(polynomials, space):
        return [sum(c * p for c, p in zip(v, polynomials)) for v in space.basis()]

    derivatives = [((1 + sum(ring.gens())) ** degree).monomials()]
    rows = [[p(*start) for p in derivatives[0]]]
    space = matrix(QQ, rows).right_kernel()
    while True:
        following = [lie(p) for p in derivatives[-1]]
        rows.append([p(*start) for p in following])
        smaller = matrix(QQ, rows).right_kernel()
        if smaller == space:
            ideal = ring.ideal([p for level in derivatives for p in instances(level, space)])
            if all(p in ideal for p in instances(following, space)):
                return instances(derivatives[0], space)
        derivatives.append(following)
        space = smaller
