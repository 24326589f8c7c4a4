"""What the dialects of FCL call shapes and operators. The first name of each is written."""

from fuzzyepi.rules.formats.foreign import Foreign, shape_table

JFUZZYLOGIC_SHAPES = shape_table(
    TRIAN="tri 0 1 2",
    TRAPE="trap 0 1 2 3",
    GAUSS="gauss 0 1",
    GAUSS2="gauss2 0 1 2 3",
    GBELL="bell 2 0 1",
    SIGM="sigmoid 1 0",
    DSIGM="sigmoid_difference 1 0 3 2",
) | {"COSINE": Foreign("cosine", (1, 0), width=2)}
STANDARD_OPERATORS = {
    "MIN": "min",
    "PROD": "product",
    "BDIF": "bounded_difference",
    "MAX": "max",
    "ASUM": "probabilistic_sum",
    "BSUM": "bounded_sum",
    "NSUM": "sum",  # scaling the whole sum changes no result
}
FUZZYLITE_OPERATORS = STANDARD_OPERATORS | {
    "NSUM": "bounded_sum",  # fuzzylite normalises each point on its own
    "EPROD": "einstein_product",
    "HPROD": "hamacher_product",
    "ESUM": "einstein_sum",
    "HSUM": "hamacher_sum",
    "UnboundedSum": "sum",
}
JFUZZYLOGIC_OPERATORS = {
    "PROBOR": "probabilistic_sum",
    "SUM": "sum",
    "EINSTEIN": "einstein_sum",
    "HAMACHER": "hamacher_product",
}
JFUZZYLOGIC_ACTIVATIONS = {"MIN": "min", "PROD": "product"}
JFUZZYLOGIC_ACCUMULATIONS = {
    "MAX": "max",
    "BSUM": "bounded_sum",
    "PROBOR": "probabilistic_sum",
    "SUM": "sum",
}
METHODS_FOR_SETS = {"COG": "centroid", "COA": "bisector", "MM": "mom", "LM": "som", "RM": "lom"}
METHODS_FOR_VALUES = {"COGS": "centroid", "COGSS": "weighted_sum"}
