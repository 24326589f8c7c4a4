"""Fit the bundled rule bases again: python rulebases/regenerate.py [NAME ...]

It takes some minutes. Another machine may settle on slightly different terms; each file records
the distance that its own terms reach.
"""

import sys
import textwrap
import warnings
from pathlib import Path

import complete
from printed import BASES, Guess, Printed

import fuzzyepi as fe

FOLDER = Path(__file__).parent
SOURCE = "Macufa, Modelos Epidemiológicos Alternativos da Malária (2011)"
STARTS = 2


def guessed_terms(name: str, guess: Guess, overlap: float) -> tuple[float, float, dict[str, str]]:
    """Input terms reach `overlap` of the way to the next peak; output terms are narrow."""
    low, high, named = guess
    peaks, terms = list(named.values()), {}
    for index, (term, peak) in enumerate(named.items()):
        if name.startswith("Δ"):
            width = min(peak - low, high - peak, 0.1 * (high - low)) * (0.9 - 0.01 * index)
            corners = [peak - width, peak, peak + width]
        else:
            left = [peak - overlap * (peak - before) for before in peaks[:index][-1:]]
            right = [peak + overlap * (after - peak) for after in peaks[index + 1 :][:1]]
            corners = [*(left or [low, low]), peak, *(right or [high, high])]
        kind = "tri" if len(corners) == 3 else "trap"
        terms[term] = f"{kind}({', '.join(f'{round(corner, 9):.4g}' for corner in corners)})"
    return low, high, terms


def first_guess(printed: Printed) -> fe.RuleBase:
    variables = [
        (name, guessed_terms(name, guess, printed.overlap))
        for name, guess in printed.variables.items()
    ]
    half, rules = len(variables) // 2, []
    for number, line in enumerate(printed.rules.strip().splitlines(), 1):
        pairs = zip(printed.variables, line.split("|"), strict=True)
        said = [f"{name} is {term.strip()}" for name, term in pairs]
        rules.append(f"R{number}: if {' and '.join(said[:half])} then {' and '.join(said[half:])}")
    return fe.RuleBase(dict(variables[:half]), dict(variables[half:]), rules)


def measured(base: fe.RuleBase, model: str) -> str:
    """What the base was fitted to, and how near it comes."""
    scenario = fe.load(FOLDER / "classical" / f"{model}.toml")
    classical, steps = scenario.simulate(), len(scenario.times) - 1
    start, dt = {name: classical[name][0] for name in base.inputs}, scenario.times[1]
    derived = {"R": "N - S - I"} if "R" in classical.variables else None
    run = base.simulate(start, steps, dt=dt, derived=derived)
    if run.stopped:
        sys.exit(f"{model}: {run.stopped}")
    values = ", ".join(f"{name} = {value:g}" for name, value in start.items())
    return (
        f"One step is {dt:g} in the time of classical/{model}.toml. Over {steps} steps from "
        f"{values}, the largest distance "
        f"from that model is {run.compare(scenario).error:.2%} of N."
    )


def fitted(name: str) -> tuple[fe.RuleBase, list[str]]:
    """A base, and the paragraphs that describe it."""
    if name.endswith("-complete"):
        return complete.fitted(name.removesuffix("-complete"))
    model = name.removesuffix("-refined")
    scenario = fe.load(FOLDER / "classical" / f"{model}.toml")
    if name == "malaria-refined":
        # The run of the thesis's figure counts six times, and those from around it once each.
        runs = [scenario, *[scenario.simulate()] * 5]
        base = fe.RuleBase.learn(
            runs, ["S", "I"], terms=7, output_terms=19, placement="cmeans", refine=1
        )
        origin = [
            f"A refinement of the malaria base of {SOURCE}. Rules and terms are not the thesis's: "
            "they are learned and fitted, with `learn` and its `refine`, on nine runs that start "
            "from S in [8, 10] and I in [0.5, 2]."
        ]
    else:
        printed = BASES[name]
        base = first_guess(printed).tune(scenario.simulate(), starts=STARTS)
        origin = [
            f"The rules of {SOURCE}, section {printed.section}, as printed. The thesis's "
            "membership functions are lost: these terms are fitted with `tune`, and are not the "
            "author's.",
            *[printed.remarks] * bool(printed.remarks),
        ]
    return base, [*origin, measured(base, model)]


if __name__ == "__main__":
    warnings.simplefilter("error", fe.FuzzyEpiWarning)
    for name in sys.argv[1:] or [*BASES, "malaria-refined", *(f"{n}-complete" for n in BASES)]:
        base, paragraphs = fitted(name)
        paragraphs.append(f"Made by: python rulebases/regenerate.py {name}")
        heading = "\n#\n".join(
            textwrap.fill(text, 98, initial_indent="# ", subsequent_indent="# ")
            for text in paragraphs
        )
        layout = "matrix" if name.endswith("-complete") and len(base.inputs) > 1 else None
        body = [
            line for line in base.to_text(layout=layout).splitlines() if not line.startswith("#")
        ]
        text = "\n".join([heading, "", "\n".join(body).strip()]) + "\n"
        (FOLDER / f"{name}.rules").write_text(text, encoding="utf-8")
        sys.stdout.write(f"{name}: {paragraphs[-2]}\n")
