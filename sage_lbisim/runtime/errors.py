"""The package's own exceptions and its warning."""

from __future__ import annotations

import sys
import warnings


class ComputationTimeout(TimeoutError):
    r"""
    Raised when a method runs past its ``timeout``.

    The attribute ``proven`` says what had been established by then, and
    ``guessed`` what had only been guessed. Either may be empty.

    EXAMPLES::

        sage: from sage_lbisim import ComputationTimeout, InitialValueProblem
        sage: R.<a,w,x,y> = QQ[]
        sage: P = InitialValueProblem([w, 9*x, -y*w, x*w], [0, 0, 1, 0])
        sage: try:
        ....:     P.invariants(degree=8, algorithm="double_chain", timeout=0.2)
        ....: except ComputationTimeout as error:
        ....:     print(error)
        invariants ran past its timeout of 0.2 s. Proven so far: ...
    """

    proven = ""
    guessed = ""


class InconclusiveError(ArithmeticError):
    r"""
    Raised when a method can prove neither an answer nor its opposite.

    EXAMPLES::

        sage: from sage_lbisim import InitialValueProblem
        sage: R.<x,y> = QQ[]
        sage: P = InitialValueProblem([x^2, y^2], [1, 1])
        sage: P.invariants([x - y], algorithm="pseudoideal", multiplier_degree=0, max_steps=5)
        Traceback (most recent call last):
        ...
        sage_lbisim.runtime.errors.InconclusiveError: the pseudoideal test cannot conclude in 5 steps ...
    """


class ModelWarning(UserWarning):
    r"""
    Warns that a model file was read in one of several ways, or a number in it was rounded.

    EXAMPLES:

    To refuse such files, make the warning an error::

        sage: import warnings
        sage: from sage_lbisim import InitialValueProblem, ModelWarning
        sage: path = tmp_filename(ext=".ode")
        sage: with open(path, "w") as file:
        ....:     _ = file.write("begin model m begin init x = 2^0.5 end init "
        ....:                    "begin ODE d(x) = x end ODE end model")
        sage: with warnings.catch_warnings():
        ....:     warnings.simplefilter("error", ModelWarning)
        ....:     InitialValueProblem.from_file(path)
        Traceback (most recent call last):
        ...
        sage_lbisim.runtime.errors.ModelWarning: ... 2^(1/2) is rounded to 1.4142135623730951
    """


class Explained(ValueError):
    """An error that names its term already."""


class NoRealValue(ValueError):
    """A formula has a pole, or lies outside the domain of a function. At a kink it has a value.

    Values of the parameters that meet this error are left out of what is claimed, so it is never raised for less.
    """


class IllDefined(ValueError):
    """A formula means nothing, in exact numbers or in floats: it names what is unknown, or it needs itself."""


class DivisionByZero(NoRealValue, IllDefined):
    """A divisor is 0 whatever the variables are."""


class Switching(ValueError):
    """A formula jumps or has a kink, so it has no polynomial form. It can still be simulated and reduced."""


def reworded(error: ValueError, message: str, kind: type[ValueError] = ValueError) -> ValueError:
    """Return an error that shows the user a message alone, and whose :func:`root_cause` is still that of ``error``."""
    result = kind(message)
    vars(result)["_hidden_cause"] = root_cause(error)
    return result


def root_cause(error: BaseException) -> BaseException:
    while error.__cause__ is not None:
        error = error.__cause__
    return vars(error).get("_hidden_cause", error)


def warn(message: str) -> None:
    """Issue a :class:`ModelWarning` at the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("sage_lbisim."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ModelWarning, stacklevel=level)
