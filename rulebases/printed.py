"""The rules of Macufa's thesis as printed, with first guesses for the terms whose figures are lost.

Each variable is (low, high, peaks by term). The peaks only put the terms in their order and near
the classical run; regenerate.py fits them.
"""

from typing import NamedTuple

Guess = tuple[float, float, dict[str, float]]


class Printed(NamedTuple):
    section: str
    variables: dict[str, Guess]
    rules: str
    """A line a rule: the term of each variable in turn, between bars."""
    remarks: str = ""
    overlap: float = 1.1


SI = Printed(
    "4.2.2",
    {
        "I": (
            0,
            1.2,
            {
                "Baixa": 0.02,
                "Média Baixa": 0.22,
                "Média": 0.44,
                "Média Alta": 0.68,
                "Alta": 0.9,
                "Altíssima": 1.1,
            },
        ),
        "ΔI": (
            -0.08,
            0.18,
            {
                "Baixa Negativa": -0.03,
                "Baixa Positiva": 0.03,
                "Média Positiva": 0.09,
                "Alta Positiva": 0.13,
            },
        ),
    },
    """
    Baixa      | Baixa Positiva
    Média Baixa| Média Positiva
    Média      | Alta Positiva
    Média Alta | Média Positiva
    Alta       | Baixa Positiva
    Altíssima  | Baixa Negativa
    """,
)

SIS = Printed(
    "4.3.1",
    {
        "S": (0, 10, {"Média⁻": 1.2, "Média⁺": 3, "Média Alta": 6, "Alta": 9.5}),
        "I": (0, 10, {"Baixa": 0.5, "Média Baixa": 4, "Média⁻": 7, "Média⁺": 8.8}),
        "ΔS": (
            -0.45,
            0.3,
            {
                "Negativa Alta": -0.28,
                "Negativa Média Alta": -0.24,
                "Negativa Média Baixa": -0.12,
                "Positivo": 0.12,
            },
        ),
        "ΔI": (
            -0.3,
            0.45,
            {"Negativo": -0.12, "Média Baixa": 0.12, "Média Alta": 0.22, "Alta": 0.28},
        ),
    },
    """
    Alta       | Baixa       | Negativa Alta        | Média Alta
    Média Alta | Média Baixa | Negativa Média Alta  | Alta
    Média⁺     | Média⁻      | Negativa Média Baixa | Média Baixa
    Média⁻     | Média⁺      | Positivo             | Negativo
    """,
    "R4 is printed without a term for ΔS. Positivo is chosen, since S + I is constant.",
)

SIR = Printed(
    "4.4.1",
    {
        "S": (
            0,
            10,
            {
                "Baixa": 0.3,
                "Média Baixa": 0.8,
                "Média⁻": 2,
                "Média⁺": 3.8,
                "Média Alta": 6.8,
                "Alta": 9.2,
            },
        ),
        "I": (0, 5, {"Baixa": 0.2, "Média Baixa": 2.2, "Média⁻": 3.3, "Média⁺": 3.8}),
        "ΔS": (
            -0.6,
            0.1,
            {
                "Negativa Alta": -0.38,
                "Negativa Média Alta": -0.33,
                "Negativa Média Baixa": -0.08,
                "Negativa Baixa": -0.003,
            },
        ),
        "ΔI": (
            -0.3,
            0.35,
            {
                "Negativa Alta": -0.16,
                "Negativa Média Baixa": -0.03,
                "Negativa Baixa": -0.02,
                "Baixa": 0.08,
                "Média Baixa": 0.16,
                "Alta": 0.22,
            },
        ),
    },
    """
    Alta        | Baixa       | Negativa Alta        | Média Baixa
    Média Alta  | Média Baixa | Negativa Média Alta  | Alta
    Média⁺      | Média⁻      | Negativa Média Alta  | Baixa
    Média⁻      | Média⁺      | Negativa Média Baixa | Negativa Baixa
    Média Baixa | Média Baixa | Negativa Média Baixa | Negativa Alta
    Baixa       | Baixa       | Negativa Baixa       | Negativa Média Baixa
    """,
    "R6 prints Baixo for Baixa. No printed term means no change, so the fitted terms nearest to "
    "zero straddle it, and the run can come to rest.",
)

SIRS = Printed(
    "4.5.1",
    {
        "S": (0, 10, {"Baixa": 1.8, "Média⁻": 2.7, "Média": 4, "Média⁺": 6.5, "Alta": 9.2}),
        "I": (0, 5, {"Baixa": 1.4, "Média⁻": 2.8, "Média": 3.7}),
        "ΔS": (
            -0.55,
            0.2,
            {
                "Negativa Alta": -0.36,
                "Negativa Média": -0.32,
                "Negativa Baixa⁺": -0.22,
                "Negativa Baixa⁻": -0.03,
                "Baixa⁻": 0.07,
            },
        ),
        "ΔI": (
            -0.15,
            0.35,
            {
                "Negativa Baixa⁻": -0.05,
                "Baixa⁻": 0.02,
                "Baixa⁺": 0.1,
                "Média⁻": 0.19,
                "Média⁺": 0.23,
            },
        ),
    },
    """
    Alta   | Baixa  | Negativa Alta   | Média⁺
    Média⁺ | Média⁻ | Negativa Média  | Média⁻
    Média  | Média  | Negativa Baixa⁺ | Baixa⁺
    Média⁻ | Média  | Negativa Baixa⁻ | Negativa Baixa⁻
    Baixa  | Média⁻ | Negativa Baixa⁻ | Negativa Baixa⁻
    Média⁻ | Baixa  | Baixa⁻          | Baixa⁻
    Média  | Baixa  | Baixa⁻          | Baixa⁻
    """,
    "R6 is printed garbled, with 'Baixa menos' for ΔS and no 'e'; it is read as Baixa⁻. R6 and R7 "
    "print Baixo for Baixa.",
    overlap=1.5,
)

MALARIA = Printed(
    "4.6.1",
    {
        "S": (0, 10, {"B": 0.3, "MB": 1.2, "M⁻": 2.2, "M⁺": 3.6, "MA": 6, "A": 9}),
        "I": (0, 8, {"B": 0.5, "MB": 2.6, "M⁻": 4.4, "M⁺": 5.8, "MA": 7}),
        "ΔS": (
            -0.9,
            0.3,
            {"NA": -0.6, "NMA": -0.45, "NMB": -0.12, "NB": -0.03, "PB": 0.02, "PMB": 0.08},
        ),
        "ΔI": (
            -0.6,
            0.8,
            {
                "NA": -0.35,
                "NMA": -0.15,
                "NMB": -0.1,
                "NB": -0.04,
                "PB": 0.02,
                "PMA": 0.2,
                "PA": 0.5,
            },
        ),
    },
    """
    A  | B  | NB  | PA
    A  | B  | NMB | PMA
    A  | B  | NMA | PA
    A  | B  | NMB | PMA
    MA | MB | NMB | PA
    MA | MB | NMA | PA
    MA | MB | NMA | PMA
    MA | M⁻ | NMA | PMA
    M⁺ | M⁻ | NA  | NMA
    M⁺ | MA | NA  | PB
    M⁺ | M⁺ | NMA | NMA
    M⁺ | M⁺ | NA  | NB
    M⁻ | M⁻ | NA  | NA
    M⁻ | M⁻ | NMB | NMA
    M⁻ | M⁻ | NMB | NB
    MB | M⁺ | NA  | NMB
    MB | M⁺ | NMB | PMA
    MB | MB | NMB | PMA
    MB | M⁻ | NMB | PA
    MB | MB | NB  | NA
    B  | MB | PB  | PMA
    B  | B  | PB  | PB
    B  | B  | PB  | PB
    B  | B  | PMB | PMA
    B  | B  | PB  | PB
    """,
    "Many rules share a condition and disagree; `fuzzyepi rules check malaria` lists them. "
    "B is baixa, M média, A alta, N negativa and P positiva.",
)

BASES = {"si": SI, "sis": SIS, "sir": SIR, "sirs": SIRS, "malaria": MALARIA}
