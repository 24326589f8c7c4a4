"""Epidemic models whose inputs are only vaguely known.

The names in `__all__` are the public interface. They are imported on first use, so that commands
start quickly.
"""

from importlib import import_module as _import_module

__version__ = "0.1.0"

_HOMES = {
    "errors": ("ComputationError", "FuzzyEpiError", "FuzzyEpiWarning", "InputError"),
    "threads": ("set_threads",),
    "fuzzy.numbers": ("FuzzyNumber", "from_cuts", "gauss", "interval", "trap", "tri"),
    "fuzzy.sugeno": ("sugeno",),
    "solvers.timescale": ("TimeScale",),
    "models.model": ("Model",),
    "models.viral_load": ("ViralLoad",),
    "zadeh.extend": ("extend",),
    "rules.loading": ("load_rules",),
    "rules.rulebase": ("RuleBase",),
    "files.tables": ("read_cases",),
    "fitting.result": ("Fit", "load_fit"),
    "scenario": ("Scenario", "load"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> object:
    if name == "closed_forms":
        return _import_module("fuzzyepi.models.closed_forms")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_import_module(f"{__name__}.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
