"""Global extremes of an `Objective` over a `Region`."""
