import numpy as np
import pytest


@pytest.fixture(scope="session")
def outputs_of():
    """The outputs of a base at seeded points within its ranges, NaN where no rule fires."""

    def outputs(base, count=60):
        random = np.random.default_rng(0)
        points = [random.uniform(v.low, v.high, count) for v in base.inputs.values()]
        return base._engine.evaluate(points)[0]

    return outputs
