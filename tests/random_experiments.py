"""Seeded models with starts and experiments, and a judge of their rank that shares nothing with the package."""

import random
from typing import NamedTuple

from sage.all import PowerSeriesRing, RealField

from sage_lbisim import Model

REALS = RealField(1500)
ORDER, STEP, NOISE = 22, REALS(2) ** -600, REALS(2) ** -400
SERIES = PowerSeriesRing(REALS, "t", default_prec=ORDER)

RATES = [
    *["{a}*{x}"] * 4,
    *["{a}*{x}*{y}"] * 2,
    "{a}",
    "{x}",
    "({a} + {b})*{x}",
    "{a}*{b}*{x}",
    "{a}*({x} - {y})",
    "{a}*{x}/({b} + {x})",
    "{a}*u",
    "{a}*u*{x}",
    "{a}*exp(-{b}*t)",
    "{a}*exp(-{b}*{x})",
    "{a}*power(1 + {x}, {b})",
    "power({a}, {b})*{x}",
]
OUTPUTS = ["{x}", "{x}", "{a}*{x}", "{x} + {y}", "{x}*{y}", "{a} + {x}"]


class Case(NamedTuple):
    drifts: dict
    starts: dict
    values: dict
    """Of the parameters, and of the starts that are unknown."""
    outputs: dict
    unknown: list
    experiments: list

    def model(self):
        drifts = {name: drift.replace("power", "pow") for name, drift in self.drifts.items()}
        starts = {name: self.values[name] if start is None else start for name, start in self.starts.items()}
        parameters = {name: value for name, value in self.values.items() if name not in starts}
        return Model.from_symbolic(drifts, starts, parameters, ["u"], self.outputs)

    def found(self):
        return self.model().identifiability(unknown=self.unknown, experiments=self.experiments)


def random_case(seed):
    chance = random.Random(seed)
    states, names = ["x", "y", "z"][: chance.choice([2, 2, 3])], list("abcdfgh")[: chance.randint(3, 7)]
    used = set()

    def filled(forms):
        (x, y), (a, b), form = chance.sample(states, 2), chance.sample(names, 2), chance.choice(forms)
        used.update(name for key, name in (("{a}", a), ("{b}", b)) if key in form)
        return x, form.format(x=x, y=y, a=a, b=b)

    drifts = {state: f"-{filled(['{a}'])[1]}*{state}" if chance.random() < 0.5 else "0" for state in states}
    for _ in range(chance.randint(2, 4)):
        source, rate = filled(RATES)
        drifts[chance.choice(states)] += f" + {rate}"
        drifts[source] += f" - {rate}" if source in rate.replace("exp", "") and chance.random() < 0.6 else ""
    starts = {state: chance.choice([None, None, "0", "0", "1", "1", filled(["{a}"])[1]]) for state in states}
    outputs = {f"out{number}": filled(OUTPUTS)[1] for number in range(chance.choice([1, 1, 2]))}
    free = [*sorted(used), *(state for state in states if starts[state] is None)]
    values = {name: f"{chance.randrange(300, 900)}/997" for name in free}
    unknown = [name for name in free if chance.random() < 0.9] or free
    changes = [{chance.choice(states): "2"}, {free[0]: "1/3"}, {free[0]: f"2*{free[0]}"}]
    return Case(drifts, starts, values, outputs, unknown, [{}, *chance.sample(changes, chance.choice([0, 0, 1]))])


def _integral(series):
    return SERIES([0, *(c / (k + 1) for k, c in enumerate(series.list()))], min(series.prec() + 1, ORDER))


def _exp(series):
    series = SERIES(series)
    return series[0].exp() * (series - series[0]).exp(ORDER)


def _power(base, exponent):
    base = SERIES(base).add_bigoh(ORDER)
    return _exp(exponent * (base[0].log() + _integral(base.derivative() / base)))


def _coefficients(case, values):
    """Those of all outputs, by Picard's iteration."""
    t, found = SERIES.gen(), []
    known = {"t": t, "exp": _exp, "power": _power, "u": SERIES([REALS(k + 2).sqrt() % 1 for k in range(ORDER)])}
    for changes in case.experiments:
        now = values | {
            name: REALS(1) * eval(f"one*{text}", {"one": REALS(1)}, values) for name, text in changes.items()
        }
        given = (name for name in case.starts if name not in changes and case.starts[name] is not None)
        starts = {name: now.get(name) for name in case.starts} | {n: eval(case.starts[n], {}, now) for n in given}
        states = {name: SERIES(start, 1) for name, start in starts.items()}
        for order in range(2, ORDER + 1):
            scope = known | now | states
            drifts = {name: SERIES(eval(drift, {}, scope)) for name, drift in case.drifts.items()}
            states = {name: (starts[name] + _integral(drifts[name])).add_bigoh(order) for name in starts}
        for output in case.outputs.values():
            found += SERIES(eval(output, {}, known | now | states)).padded_list(ORDER)
    return found


def _rank(columns):
    columns, rank = [list(column) for column in columns], 0
    while columns:
        column = columns.pop()
        place = max(range(len(column)), key=lambda place: abs(column[place]))
        if abs(column[place]) > NOISE:
            rank += 1
            columns = [[a - other[place] / column[place] * b for a, b in zip(other, column)] for other in columns]
    return rank


def judged(case):
    """Return the numerical rank, by differences in high precision, and the unknowns that it can do without."""
    values = {name: REALS(2 + place).log() % 1 / 2 + REALS(1) / 4 for place, name in enumerate(case.values)}
    usual = _coefficients(case, values)
    columns = {
        name: [(a - b) / STEP for a, b in zip(_coefficients(case, values | {name: values[name] + STEP}), usual)]
        for name in case.unknown
    }
    rank = _rank(columns.values())
    return rank, sorted(name for name in columns if _rank(c for other, c in columns.items() if other != name) == rank)
