"""The elements of content MathML that every writer of it needs."""

from __future__ import annotations

from collections.abc import Sequence


def apply(operator: str, *operands: str) -> str:
    return f"<apply><{operator}/>{''.join(operands)}</apply>"


def combined(operator: str, operands: Sequence[str], most: int) -> str:
    """Give no operator more than the ``most`` operands, since libSBML recurses along them."""
    while len(operands) > most:
        operands = [combined(operator, operands[i : i + most], most) for i in range(0, len(operands), most)]
    return operands[0] if len(operands) == 1 else apply(operator, *operands)


def in_math(body: str, attributes: str = "") -> str:
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML"{attributes}>{body}</math>'
