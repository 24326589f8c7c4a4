"""Shapes for tools that take no vertical edge, or no slope without an end."""

import math
from itertools import groupby

from fuzzyepi.fuzzy.shapes import Shape
from fuzzyepi.rules.variables import Variable


def slanted(shape: Shape, variable: Variable) -> Shape:
    """The set with the foot of each vertical edge moved out by a billionth of the range."""
    values = list(shape.parameters)
    size = max(1e-9 * (variable.high - variable.low), 1e-13 * max(map(abs, values)))
    hair = 10.0 ** math.floor(math.log10(size))

    def moved(x: float, side: int) -> float:
        return float(f"{x + side * hair:.15g}")

    if shape.kind in ("s", "pi") and values[0] == values[1]:
        values[0] = moved(values[0], -1)
    if shape.kind in ("z", "pi") and values[-2] == values[-1]:
        values[-1] = moved(values[-1], 1)
    if not shape.is_straight:
        return Shape(shape.kind, tuple(values))
    if len(set(xs := shape.vertices()[0])) == len(xs):
        return shape
    points: list[tuple[float, float]] = []
    for x, corners in groupby(zip(*shape.vertices(), strict=True), key=lambda corner: corner[0]):
        degrees = [degree for _, degree in corners]
        top = max(degrees)  # an edge belongs to its set
        points += [(moved(x, -1), degrees[0])] * (degrees[0] < top) + [(x, top)]
        points += [(moved(x, 1), degrees[-1])] * (degrees[-1] < top)
    return Shape.through(sorted(points))


def closed(shape: Shape, variable: Variable) -> Shape:
    """A slope as a trapezoid that ends a hundred ranges away or more."""
    if shape.kind not in ("rise", "fall"):
        return shape
    size = max(map(abs, (variable.low, variable.high, *shape.parameters)))
    far = 10.0 ** math.ceil(math.log10(size) + 2.5)
    if shape.kind == "rise":
        return Shape("trap", (*shape.parameters, far, 2 * far))
    return Shape("trap", (-2 * far, -far, *shape.parameters))
