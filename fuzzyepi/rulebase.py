"""`RuleBase`: the one way in to inference, files, p-fuzzy systems, checking and learning."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import EllipsisType, MappingProxyType
from typing import TYPE_CHECKING, Any

from fuzzyepi.errors import InputError, checked_keywords, located
from fuzzyepi.files.text import FilePath, decode
from fuzzyepi.files.writing import write_text
from fuzzyepi.pfuzzy.system import System
from fuzzyepi.results import Shown, Summary, Table
from fuzzyepi.rules import evaluation
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats import format_named, format_to_write
from fuzzyepi.rules.formats.source import Source
from fuzzyepi.rules.formats.spelling import Speller
from fuzzyepi.rules.loading import read_definition
from fuzzyepi.rules.responses import Responses
from fuzzyepi.rules.variables import Variable

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from fuzzyepi.arrays import Progress
    from fuzzyepi.pfuzzy.equilibria import Equilibria
    from fuzzyepi.pfuzzy.runs import Run
    from fuzzyepi.rules.checking import Report
    from fuzzyepi.rules.engine.runner import Engine
    from fuzzyepi.rules.explaining import Explanation
    from fuzzyepi.zadeh.envelope import Envelope

Names = Mapping[str, str] | None
_SHOWN_RULES = 60


class RuleBase(Shown):
    """Linguistic variables and the rules between them. Call it to get its outputs.

    Each variable is `(low, high, terms)`, optionally followed by a dict of its own settings. The
    terms are a list of names, which become evenly spaced triangles, or a dict of shapes such as
    `"tri(0, 1, 2)"`. The rules are sentences such as `"if x is low then y is high"`. The keywords
    from `implication` on apply to every output that has no setting of its own.
    """

    @checked_keywords
    def __init__(
        self,
        inputs: Mapping[str, Any],
        outputs: Mapping[str, Any],
        rules: str | Iterable[str],
        *,
        conjunction: str = "min",
        disjunction: str = "max",
        implication: str = "min",
        aggregation: str = "",
        defuzzifier: str = "centroid",
        default: float | None = None,
        hold: bool = False,
        clip: bool = False,
    ) -> None:
        from fuzzyepi.rules.building import build

        settings = {"implication": implication, "aggregation": aggregation, "default": default}
        settings |= {"defuzzifier": defuzzifier, "hold": hold, "clip": clip}
        self._base = build(
            inputs, outputs, rules, settings, conjunction=conjunction, disjunction=disjunction
        )
        self._policy = evaluation.Policy()

    @classmethod
    def _of(cls, base: Definition, policy: evaluation.Policy | None = None) -> RuleBase:
        made = object.__new__(cls)
        made._base, made._policy = base, policy or evaluation.Policy()
        return made

    @classmethod
    def from_text(cls, text: str, format: str = "rules") -> RuleBase:
        """Read the content of a file: "rules", "fis", "fcl" or "fll"."""
        if not isinstance(text, str):
            raise InputError(f"expected text, found {type(text).__name__}")
        source = Source("text", decode(text.encode(errors="replace"), "text"))
        return cls._of(format_named(format).read(source))

    @classmethod
    def from_skfuzzy(cls, system: Any) -> RuleBase:
        """Convert a scikit-fuzzy `ControlSystem`."""
        from fuzzyepi.rules.formats import skfuzzy

        return cls._of(skfuzzy.read(system))

    @classmethod
    def learn(
        cls,
        data: Any,
        inputs: Sequence[str] | None = None,
        outputs: Sequence[str] | None = None,
        *,
        terms: int = 5,
        output_terms: int | None = None,
        placement: str = "even",
        refine: int = 0,
        progress: Progress | None = None,
    ) -> RuleBase:
        """Write rules from a scenario, a simulation or columns by name, or from a list of them.

        Without `outputs`, each row is one step and the base gives the change of each input.
        `placement` is "even" or "cmeans". Each round of `refine` revises the conclusions and
        then tunes the terms.
        """
        from fuzzyepi.pfuzzy.learning.wang_mendel import learn

        rounds = evaluation.whole_number("refine", refine, 0, 1000)
        base = learn(data, inputs, outputs, terms, output_terms, placement)
        if rounds:
            from fuzzyepi.pfuzzy.learning.revising import refined

            base = refined(base, data, rounds, progress)
        return cls._of(base)

    @property
    def inputs(self) -> Mapping[str, Variable]:
        """The input variables by name; `base.inputs["I"]["low"](0.2)` is a degree."""
        return MappingProxyType({variable.name: variable for variable in self._base.inputs})

    @property
    def outputs(self) -> Mapping[str, Variable]:
        """The output variables by name."""
        return MappingProxyType({variable.name: variable for variable in self._base.outputs})

    @property
    def rules(self) -> tuple[str, ...]:
        """The rules as sentences."""
        return tuple(map(Speller(self._base).rule, self._base.rules))

    @cached_property
    def _engine(self) -> Engine:
        from fuzzyepi.rules.engine.runner import Engine

        return Engine(self._base, self._policy.sampled, self._policy.outside == "clip")

    @checked_keywords
    def using(
        self,
        *,
        sampled: int | EllipsisType | None = ...,
        outside: str | EllipsisType = ...,
        gap: str | EllipsisType = ...,
    ) -> RuleBase:
        """The same base, run in another way. What is left out stays as it is.

        `sampled=101` defuzzifies on that many points as MATLAB does, and `None` exactly.
        `outside` is for inputs beyond their range: "warn", "clip" or "error".
        `gap` is for where no rule fires: "warn", "hold" or "error".
        """
        asked: dict[str, Any] = {"sampled": sampled, "outside": outside, "gap": gap}
        changes = {key: value for key, value in asked.items() if value is not ...}
        return self._of(self._base, replace(self._policy, **changes))

    def __call__(self, table: Any = None, /, **values: ArrayLike) -> dict[str, Any]:
        """The outputs for numbers or arrays, given as keywords or in a mapping or DataFrame."""
        given = evaluation.gathered(self._base, table, values)
        return evaluation.evaluate(self._engine, self._policy, given)

    def explain(self, point: Mapping[str, float] | None = None, /, **values: float) -> Explanation:
        """Which rules fire at one point, and how strongly."""
        from fuzzyepi.rules.explaining import explain

        return explain(self._engine, self._policy, evaluation.gathered(self._base, point, values))

    def check(self) -> Report:
        """Look for gaps, conflicts, duplicates, rules that cannot fire and unused terms."""
        from fuzzyepi.rules.checking import check

        return check(self._engine)

    def simulate(
        self,
        initial: Mapping[str, float],
        steps: int,
        *,
        dt: float = 1,
        continuous: bool = False,
        derived: Names = None,
        changes: Names = None,
    ) -> Run:
        """Run x(k+1) = x(k) + Δx, or dx/dk = Δx if `continuous`, until `steps` or a gap.

        `dt` is the time that one step stands for. `derived` adds columns such as
        `{"R": "N - S - I"}`. `changes` pairs inputs with outputs that are not called ΔX or dX.
        """
        system = System(self._engine, self._policy, changes, derived)
        return system.run(evaluation.gathered(self._base, initial, {}), steps, dt, continuous)

    def envelope(
        self,
        initial: Mapping[str, Any],
        steps: int,
        *,
        alphas: ArrayLike | None = None,
        dt: float = 1,
        derived: Names = None,
        changes: Names = None,
        progress: Progress | None = None,
    ) -> Envelope:
        """The α-cuts of the discrete run from fuzzy initial values, by Zadeh's extension."""
        from fuzzyepi.pfuzzy.envelopes import envelope

        system = System(self._engine, self._policy, changes, derived)
        given = evaluation.gathered(self._base, initial, {})
        return envelope(system, given, steps, dt, alphas, progress)

    def equilibria(
        self,
        at: Mapping[str, float] | None = None,
        *,
        continuous: bool = False,
        changes: Names = None,
    ) -> Equilibria:
        """The states within the ranges where Δx = 0. `at` holds the inputs that are not states."""
        from fuzzyepi.pfuzzy.equilibria import find_equilibria

        return find_equilibria(System(self._engine, self._policy, changes), at or {}, continuous)

    def tune(
        self, data: Any, *, starts: int = 1, changes: Names = None, progress: Progress | None = None
    ) -> RuleBase:
        """The same rules with the terms fitted to data, in their order and with their coverage.

        The data are as for `learn`: examples of the outputs if they have such columns, and
        otherwise runs to follow. More `starts` search more widely.
        """
        from fuzzyepi.pfuzzy.learning.misfit import Misfit
        from fuzzyepi.pfuzzy.learning.tuning import tuned

        fit = Misfit(self._base, data, changes)
        engine = tuned(self._engine, self._policy, fit, starts, progress)
        fit.warn_of_gaps(engine)
        note = "The terms have since been tuned to data." * bool(self._base.description)
        description = "\n".join([self._base.description.removesuffix(note).rstrip(), note]).strip()
        return self._of(replace(engine.base, description=description), self._policy)

    def plot(self, ax: Any = None) -> Any:
        """The terms, in a panel for each variable."""
        from fuzzyepi.rules.surfaces import plot_terms

        return plot_terms(self._base, ax)

    def plot_response(
        self,
        over: Sequence[str] | None = None,
        at: Mapping[str, float] | None = None,
        ax: Any = None,
    ) -> Any:
        """Each output over one or two inputs, with the others `at` a value or at mid-range."""
        from fuzzyepi.rules.surfaces import plot_response

        return plot_response(self._engine, over, at or {}, ax)

    def to_text(self, format: str = "rules") -> str:
        """The content of a file: "rules", "fis", "fcl" or "fll"."""
        return format_named(format).write(self._base)

    def save(self, path: FilePath) -> None:
        """Write the format that the name ends in. What that cannot hold is an error."""
        format = format_to_write(path)
        with located(str(path)):
            text = self.to_text(format)
        write_text(path, text)

    def to_skfuzzy(self, points: int = 1001) -> Any:
        """A scikit-fuzzy `ControlSystem` with each range sampled at `points` places."""
        from fuzzyepi.rules.formats import skfuzzy

        return skfuzzy.write(self._base, evaluation.whole_number("points", points, 2, 1_000_000))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RuleBase) and self._meaning == other._meaning

    def __hash__(self) -> int:
        return hash(self._meaning)

    @property
    def _meaning(self) -> tuple[Definition, evaluation.Policy]:
        rules = tuple(replace(rule, label="") for rule in self._base.rules)
        return replace(self._base, rules=rules, name="", description=""), self._policy

    def __reduce__(self) -> tuple[Any, ...]:
        return RuleBase._of, (self._base, self._policy)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        count = len(self._base.rules)
        sides = " → ".join(", ".join(side) for side in (self.inputs, self.outputs))
        return f"<RuleBase {sides}: {count:,} rule{'s' * (count != 1)}>"

    def _summary(self) -> Summary:
        base, speller = self._base, Speller(self._base)
        rows = [(base.label(k), speller.rule(r)) for k, r in enumerate(base.rules[:_SHOWN_RULES])]
        rows += [("…", "")] * (len(base.rules) > _SHOWN_RULES)
        return [repr(self)[10:-1], Table(["rule", ""], rows)]


def load_rules(path: FilePath) -> RuleBase:
    """Read a `.rules`, `.fis`, `.fcl` or `.fll` file, or a bundled base by name, such as "sir"."""
    return RuleBase._of(read_definition(path))


def responses(base: RuleBase, table: Any, values: Mapping[str, float]) -> Responses:
    """What calling the base gives, beside its inputs."""
    outputs, given = base(table, **values), evaluation.gathered(base._base, table, values)
    return Responses({name: given[name] for name in base.inputs} | outputs)


def describe_misfit(base: RuleBase, data: Any, changes: Names) -> str:
    """How far a base is from the data that `tune` would fit it to."""
    from fuzzyepi.pfuzzy.learning.misfit import Misfit

    return Misfit(base._base, data, changes).summary(base._engine)
