"""What MATLAB and Octave call shapes, operators and hedges."""

from fuzzyepi.rules.formats.foreign import shape_table
from fuzzyepi.rules.operators import INTENSELY, SELDOM

SHAPES = shape_table(
    trimf="tri 0 1 2",
    trapmf="trap 0 1 2 3",
    linsmf="rise 0 1",
    linzmf="fall 0 1",
    gaussmf="gauss 1 0",
    gauss2mf="gauss2 1 0 3 2",
    gbellmf="bell 2 0 1",
    sigmf="sigmoid 1 0",
    dsigmf="sigmoid_difference 1 0 3 2",
    psigmf="sigmoid_product 1 0 3 2",
    smf="s 0 1",
    zmf="z 0 1",
    pimf="pi 0 1 2 3",
    constant="constant 0",
)
# The shapes that fuzzylite adds when it writes a .fis file.
FUZZYLITE_SHAPES = {
    "rampmf": "Ramp",
    "rectmf": "Rectangle",
    "binarymf": "Binary",
    "discretemf": "Discrete",
    "cosinemf": "Cosine",
    "spikemf": "Spike",
    "concavemf": "Concave",
}
OPERATORS = {
    "min": "min",
    "prod": "product",
    "algebraic_product": "product",
    "bounded_difference": "bounded_difference",
    "einstein_product": "einstein_product",
    "hamacher_product": "hamacher_product",
    "max": "max",
    "probor": "probabilistic_sum",
    "algebraic_sum": "probabilistic_sum",
    "bounded_sum": "bounded_sum",
    "einstein_sum": "einstein_sum",
    "hamacher_sum": "hamacher_sum",
    "sum": "sum",
}
# MATLAB's som and lom are the smallest and largest in absolute value.
MAMDANI_DEFUZZIFIERS = {
    "centroid": "centroid",
    "centroid_integral": "centroid",
    "bisector": "bisector",
    "mom": "mom",
    "som": "som_abs",
    "lom": "lom_abs",
}
SUGENO_DEFUZZIFIERS = {"wtaver": "centroid", "wtsum": "weighted_sum"}
# Octave reads the index 2.30 as term 2 to the power 3.0; fuzzylite has these codes instead.
FUZZYLITE_HEDGE_CODES = {1: (SELDOM,), 5: (0.5,), 20: (2.0,), 30: (INTENSELY,), 40: (2.0, 2.0)}
FUZZYLITE_ANY = 99
