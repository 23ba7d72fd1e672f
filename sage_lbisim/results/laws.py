"""The result of ``Model.conservation_laws``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from sage.all import QQ, ZZ
from sage.matrix.matrix0 import Matrix
from sage.rings.integer import Integer

from ..algebra.echelon import Echelon
from ..algebra.field import SparseField
from ..checker.models import are_the_laws, sample_point
from ..formulas.listings import SHOWN_LINES, listing, plural
from ..formulas.printing import latex_as_written, text_as_written
from ..formulas.rewriting import Substitution, tidy
from ..formulas.shapes import is_number
from ..formulas.tree import ONE, Expression, add, mul
from ..invariants.hints import Hints
from ..runtime.kinds import Plain, Seconds, Symbolic
from ..runtime.work import job
from ..source.packing import pack_expression, unpack_expression
from ..source.symbolic import SageNames
from .model_parts import weight_matrix
from .model_text import aligned, latex_note, latex_rows
from .written_model import ModelResult, WrittenModel, written_of


class ConservationLaws(ModelResult):
    r"""
    The sums of amounts that no reaction, rule or event of a model can change, whatever the rates.

    Iterate over it for the sums as symbolic expressions.

    EXAMPLES::

        sage: from sage_lbisim import Model
        sage: laws = Model.from_file("examples/drug.xml").conservation_laws(); laws
        1 conservation law:
          Target + Bound
        sage: list(laws)
        [Bound + Target]
    """

    _kind = "conservation laws"

    def __init__(self, written: WrittenModel, laws: Sequence[Mapping[int, Expression]]) -> None:
        super().__init__(written)
        self._laws = laws

    def dimension(self) -> Integer:
        r"""
        Return the number of independent laws.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").conservation_laws().dimension()
            3
        """
        return ZZ(len(self._laws))

    def matrix(self) -> Matrix:
        r"""
        Return the laws' weights.

        OUTPUT: an integer matrix with a row for each law, over the amounts of the model's ``variable_names()``.
        No entry is negative if the laws have such a basis. Where a weight has a parameter, the matrix is symbolic.

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").conservation_laws().matrix()
            [1 0 0 0 0 0 1 1 1 0 0 0]
            [0 1 0 0 0 0 0 0 0 1 1 1]
            [0 0 1 1 1 1 1 1 1 1 1 1]
        """
        return weight_matrix(self._written.source, self._laws, len(self._written.names))

    def verify(self, timeout: Seconds = None) -> bool:
        r"""
        Check, by code that shares nothing with the search, that the laws hold and that there are no more.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_lbisim import Model
            sage: Model.from_file("examples/kinase.ode").conservation_laws().verify()
            True
        """
        source, names = self._written.source, self._written.network.variables
        with job("verify", timeout):
            laws = [{names[index]: weight for index, weight in law.items()} for law in self._laws]
            at_point = Substitution({name: QQ(value) for name, value in sample_point(source.parameters).items()})
            sampled = ({index: tidy(at_point(weight)) for index, weight in law.items()} for law in self._laws)
            determined = Echelon(None, sampled).rows
            others = [name for index, name in enumerate(names) if index not in determined]
            return are_the_laws(source, source.parameters, laws, others, Hints(SparseField(QQ, ())))

    def _sum(self, law: Mapping[int, Expression]) -> Expression:
        """A size that all the variables share is left out."""
        network = self._written.network
        sizes = {index: network.size(network.variables[index]) for index in law}
        is_shared = len(set(sizes.values())) == 1
        terms = (mul(law[i], ONE if is_shared else size, network.variables[i]) for i, size in sizes.items())
        return self._written.shown.formula(add(*terms))

    def __len__(self) -> int:
        return len(self._laws)

    def __iter__(self) -> Iterator[Symbolic]:
        return map(SageNames(self._written.source), map(self._sum, self._laws))

    def _question(self) -> None:
        return None

    def _sums_for_reading(self) -> Iterator[Expression]:
        return (self._written.for_reading(self._sum(law)) for law in self._laws)

    def _repr_(self) -> str:
        text = listing(plural(len(self), "conservation law"), map(text_as_written, self._sums_for_reading()), len(self))
        return f"{text}\nUse list() or latex() for all of them." if len(self) > SHOWN_LINES else text

    def _latex_(self) -> str:
        rows: list[str] = []
        for total in self._sums_for_reading():
            broken = list(latex_rows(r"\text{constant}", total))
            rows += broken if len(broken) > 1 else [rf"{latex_as_written(total)} &= \text{{constant}}"]
        return aligned(rows, "no conservation laws")

    def _short_latex(self) -> str:
        return self._latex_() if len(self) <= SHOWN_LINES else latex_note(f"{len(self)} conservation laws")

    def _state(self) -> dict[str, Plain]:
        laws = [[(i, int(w) if is_number(w) else pack_expression(w)) for i, w in law.items()] for law in self._laws]
        return {"model": self._written.public, "laws": laws}

    @classmethod
    def _from_state(cls, state: dict[str, Plain]) -> ConservationLaws:
        laws = [{i: QQ(w) if isinstance(w, int) else unpack_expression(w) for i, w in law} for law in state["laws"]]
        return cls(written_of(state["model"]), laws)


def sums_as_text(laws: ConservationLaws) -> Iterator[str]:
    """Return each conserved sum, in the model's own ids."""
    return (text_as_written(laws._sum(law)) for law in laws._laws)
