"""How the integration of a trajectory ended."""

SOLVED, STIFF, NOT_FINITE, BLOW_UP, STALLED, NOT_TRIED = range(6)

EXPLANATIONS = {
    NOT_FINITE: (
        "the solution is not a finite number",
        "Look for growth without bound, a division by zero, or the root or logarithm of a "
        "negative value",
    ),
    BLOW_UP: (
        "the solution blows up",
        "Check the signs of the rates, narrow the inputs, or end the simulation earlier",
    ),
    STALLED: (
        "the solver stalls",
        "A step() of a compartment may be switching on and off without end; a smooth switch such "
        "as (1 + tanh(x/width))/2 avoids that",
    ),
}
"""For each failure, what happened and what to do about it."""
