"""Laying a rule base out as the tables that the kernel reads."""

import math

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.fuzzy.shapes import CURVE_CODES, Shape
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.engine import records
from fuzzyepi.rules.engine.cells import OutputSet, cut_into_cells
from fuzzyepi.rules.engine.firing import Firing, is_merged
from fuzzyepi.rules.operators import DEFUZZIFIERS, OPERATOR_CODES
from fuzzyepi.rules.variables import Variable


class Layout:
    """The tables of a rule base, and the room that a run of the kernel needs."""

    def __init__(self, base: Definition, firing: Firing, sampled: int | None, clip: bool) -> None:
        self._firing = firing
        self._terms: list[tuple] = []
        self._numbers: list[float] = []
        self._cells = [np.empty(0, records.CELL)]
        self._pieces = [np.empty(0, records.PIECE)]
        self._samples: dict[int, Floats] = {}
        self._mark_count = self._active_count = 0

        inputs = [self._input(variable, clip) for variable in base.inputs]
        first_output_term = len(self._terms)
        outputs = [self._output(variable, sampled) for variable in base.outputs]
        self.tables = records.Tables(
            np.array(inputs, records.INPUT),
            np.array(self._terms, records.TERM),
            np.array(self._numbers, float),
            firing.steps,
            firing.nodes,
            firing.conclusions,
            np.array(outputs, records.OUTPUT),
            _joined(self._cells),
            _joined(self._pieces),
        )
        self.samples: Floats | None = None
        """Each output term at evenly spaced points, if any output is sampled."""
        if sampled is not None:
            self.samples = np.zeros((len(self._terms) - first_output_term, sampled))
            for term, degrees in self._samples.items():
                self.samples[term - first_output_term] = degrees

    def scratch(self) -> tuple[records.Scratch, np.ndarray | None]:
        """Room for one thread; the second part only if some output needs the general sweep."""
        tables = self.tables
        scratch = records.Scratch(
            _apart(len(tables.inputs)),
            _apart(len(tables.inputs)),
            _apart(self._firing.degree_count),
            _apart(len(tables.nodes)),
            _apart(len(tables.terms)),
            np.empty(len(tables.conclusions), records.FIRED),
            np.empty(self._mark_count, records.MARK),
        )
        return scratch, np.empty(self._active_count, records.ACTIVE) if self._active_count else None

    def _input(self, variable: Variable, clip: bool) -> tuple:
        first = len(self._terms)
        for _, shape in variable.terms:
            self._add_term(shape, ())
        return first, len(self._terms), clip or variable.clip, False, variable.low, variable.high

    def _output(self, output: Variable, sampled: int | None) -> tuple:
        first_term, uses = len(self._terms), self._firing.concluded[output.name]
        sets: dict[int, OutputSet] = {}
        for clause in uses:
            member = OutputSet(output[str(clause.term)], clause.hedges)
            sets[len(self._terms)] = member
            self._add_term(*member, is_output=True)
        self._mark_count = max(self._mark_count, len(sets), sampled or 0)

        first_cell, first_piece = sum(map(len, self._cells)), sum(map(len, self._pieces))
        if output.is_discrete:
            method = records.DISCRETE
        elif sampled is not None:
            method = records.SAMPLED
            grid = np.linspace(output.low, output.high, sampled)
            self._samples |= {term: member(grid) for term, member in sets.items()}
        else:
            with_area = {term: member for term, member in sets.items() if not member.shape.is_point}
            method = self._add_cells(output, with_area, sum(uses.values()), first_piece)
        return (
            method,
            OPERATOR_CODES[output.implication],
            OPERATOR_CODES[output.aggregation],
            DEFUZZIFIERS.index(output.defuzzifier),
            is_merged(output),
            output.clip,
            *(-1, False),
            *(first_term, len(self._terms)),
            *(first_cell, sum(map(len, self._cells))),
            *(first_piece, sum(map(len, self._pieces))),
            *(output.low, output.high),
        )

    def _add_cells(
        self, output: Variable, sets: dict[int, OutputSet], rule_count: int, first_piece: int
    ) -> int:
        cells, pieces = cut_into_cells(output, sets)
        counts = cells["stop"] - cells["first"]
        cells["first"] += first_piece
        cells["stop"] += first_piece
        self._cells.append(cells)
        self._pieces.append(pieces)
        classic = (output.implication, output.aggregation) == ("min", "max")
        if classic and output.defuzzifier == "centroid" and pieces["straight"].all():
            return records.BANDS
        self._active_count = max(self._active_count, rule_count, 1)
        if output.defuzzifier != "centroid":
            # Each fired piece adds a kink, and between kinks each can take the lead once.
            stretches = int(((counts + 1) ** 2).sum())
            if not is_merged(output):
                parts = 1 + records.MOST_SATURATIONS * (output.aggregation == "bounded_sum")
                stretches = len(cells) * (rule_count + 1) * parts
            self._mark_count = max(self._mark_count, 3 * stretches + len(sets) + len(output.terms))
        return records.SWEEP

    def _add_term(self, shape: Shape, hedges: tuple[float, ...], is_output: bool = False) -> None:
        values, first = shape.parameters, len(self._numbers)
        a, b, c, d = (*values, 0.0, 0.0, 0.0, 0.0)[:4]
        if shape.kind in ("points", "linear"):
            kind = records.POLYLINE if shape.kind == "points" else records.LINEAR
            self._numbers += values
        elif shape.is_value or (shape.is_point and is_output):
            kind = records.POINT
        elif shape.is_straight:
            kind = records.TRAPEZOID
            a, b, c, d = {
                "singleton": (a, a, a, a),
                "tri": (a, b, b, c),
                "trap": (a, b, c, d),
                "rise": (a, b, math.inf, math.inf),
                "fall": (-math.inf, -math.inf, a, b),
            }[shape.kind]
        else:
            kind = CURVE_CODES[shape.kind]
        first_hedge = len(self._numbers)
        self._numbers += reversed(hedges)
        up, down = (1 / width if width > 0 else math.inf for width in (b - a, d - c))
        self._terms.append((kind, first, first_hedge, len(self._numbers), a, b, c, d, up, down))


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Like `np.concatenate`, which is slow on records."""
    return np.frombuffer(bytearray(b"".join(part.tobytes() for part in parts)), parts[0].dtype)


def _apart(count: int) -> Floats:
    """An array that shares no cache line with another thread's."""
    return np.empty(count + 32)[16 : 16 + count]
