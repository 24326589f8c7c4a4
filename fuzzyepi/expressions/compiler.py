"""Turning derivatives into a program for the batch integrator."""

from collections.abc import Sequence

import numpy as np

from fuzzyepi.expressions.graph import TIME, Expr, equals, fold, walk
from fuzzyepi.solvers.program import COPY, OPCODES, Program


def compile_rates(rates: Sequence[Expr], states: Sequence[str]) -> tuple[Program, list[Expr]]:
    """The program, and the expressions whose values it expects as constants.

    Whatever does not change along a trajectory becomes a constant, worked out once.
    """
    roots = _share_repeats(rates)
    leaves = {name: register for register, name in enumerate([*states, TIME])}
    register: dict[Expr, int] = {}
    changing: dict[Expr, None] = {}
    for node in walk(roots):
        if node.name in leaves:
            register[node] = leaves[node.name]
        elif any(arg in changing or arg in register for arg in node.args):
            changing[node] = None
    read = [arg for node in changing for arg in node.args]
    constants = [n for n in dict.fromkeys(read + roots) if n not in changing and n not in register]
    register |= {node: len(leaves) + position for position, node in enumerate(constants)}

    last_reader = {arg: node for node in changing for arg in node.args}
    derivative_of: dict[Expr, list[int]] = {}
    for state, root in enumerate(roots):
        derivative_of.setdefault(root, []).append(state)

    code: list[tuple[int, int, int, int]] = []
    free: list[int] = []
    unused = len(leaves) + len(constants)
    for node in changing:
        left, right = register[node.args[0]], register[node.args[-1]]
        # Reusing registers keeps a large model inside the processor's cache.
        free += [
            register[a]
            for a in dict.fromkeys(node.args)
            if a in changing and last_reader[a] is node
        ]
        targets = [~state for state in derivative_of.pop(node, [])]
        if node in last_reader:
            if not free:
                free, unused = [unused], unused + 1
            register[node] = free.pop()
            targets.append(register[node])
        code += [(OPCODES[node.op], target, left, right) for target in targets]
    for root, remaining in derivative_of.items():
        code += [(COPY, ~state, register[root], register[root]) for state in remaining]
    return Program(np.array(code, np.int64), len(states), len(constants)), constants


def _share_repeats(rates: Sequence[Expr]) -> list[Expr]:
    """The same expressions with equal parts as one node, and small powers as products."""
    known: dict[tuple[object, ...], Expr] = {}

    def shared(op: str, *args: Expr, value: float = 0.0, name: str = "") -> Expr:
        return known.setdefault((op, args, value, name), Expr(op, args, value, name))

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "pow" and args[1].value in (2, 3, 4):
            square = shared("mul", args[0], args[0])
            if equals(args[1], 2):
                return square
            return shared("mul", square, args[0] if equals(args[1], 3) else square)
        return shared(node.op, *args, value=node.value, name=node.name)

    return fold(rates, visit)
