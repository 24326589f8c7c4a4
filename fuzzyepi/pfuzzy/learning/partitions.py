"""Terms as a readable partition: triangles that add up to 1, none of them a sliver.

See Ruspini, "A New Approach to Clustering". Only the peaks are free, since each triangle ends at
the peaks of its neighbours.
"""

import math
from dataclasses import replace

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.rules.coverage import probes
from fuzzyepi.rules.variables import Variable, triangles

MOST_UNEVEN = 5
"""The widest gap between neighbouring peaks, as a multiple of the narrowest."""

_LIMIT = math.log(MOST_UNEVEN) / 2
_RESCALING = 1.0  # the largest logarithm of an output's stretch about zero


def can_be_partition(variable: Variable) -> bool:
    return len(variable.terms) > 1 and not variable.is_discrete


def peaks_of(variable: Variable) -> Floats:
    """For each term, the middle of where it is highest within the range."""
    x = probes(variable)[0]
    tops = (x[degrees == degrees.max()] for degrees in (shape(x) for _, shape in variable.terms))
    return np.array([(top[0] + top[-1]) / 2 for top in tops])


class Partition:
    """A variable as a function of `size` numbers; at zero, the partition nearest to its terms.

    An input's outer peaks are the ends of its range, and an output's stay where they are. An
    output that spans zero may instead stretch about it: each term keeps its sign, and one that
    peaks at zero stays symmetric, so that it still means no change.
    """

    def __init__(self, variable: Variable, is_output: bool) -> None:
        self._variable, peaks = variable, peaks_of(variable)
        self._names = [variable.terms[index].name for index in np.argsort(peaks, kind="stable")]
        peaks = np.sort(peaks)
        if not is_output or peaks[0] == peaks[-1]:
            peaks[[0, -1]] = variable.low, variable.high
        self._ends = peaks[[0, -1]]
        self._zero = None
        """Where zero lies among the peaks, counted from the first, if the terms stretch."""
        if is_output and variable.low < 0 < variable.high and peaks[0] <= 0 <= peaks[-1]:
            self._zero = round(float(np.interp(0, peaks, np.arange(len(peaks)))), 9)
        logs = np.log(np.maximum(np.diff(peaks), 1e-3 * np.ptp(peaks)))
        centre = (logs.min() + logs.max()) / 2 if np.ptp(logs) < 2.1 * _LIMIT else np.median(logs)
        self._logs = np.clip(logs - centre, -_LIMIT, _LIMIT)
        self.bounds = np.array([-_LIMIT - self._logs, _LIMIT - self._logs])
        if self._zero is not None:
            self.bounds = np.c_[self.bounds, [-_RESCALING, _RESCALING]]
        self.size = self.bounds.shape[1]

    def __call__(self, amounts: Floats, tidied: bool = False) -> Variable:
        variable, zero, (first, last) = self._variable, self._zero, self._ends
        logs = self._logs + amounts[: len(self._logs)]
        if zero is not None and zero.is_integer() and 0 < zero < len(logs):
            logs[int(zero) - 1 : int(zero) + 1] = logs[int(zero) - 1 : int(zero) + 1].mean()
        peaks = np.r_[0, np.cumsum(np.exp(logs))] * ((last - first) / np.exp(logs).sum())
        if zero is None:
            peaks += first
        else:
            peaks = (peaks - np.interp(zero, np.arange(len(peaks)), peaks)) * np.exp(amounts[-1])
        if tidied:
            peaks = np.round(peaks, 2 - math.floor(math.log10(np.diff(peaks).min())))
        if zero is None:
            peaks[[0, -1]] = first, last
        terms = {term.name: term for term in triangles(self._names, peaks.tolist())}
        low, high = variable.low, variable.high
        if zero is not None:
            low = terms[self._names[0]].shape.parameters[0]
            high = terms[self._names[-1]].shape.parameters[-1]
        ordered = tuple(terms[term.name] for term in variable.terms)
        return replace(variable, low=low, high=high, terms=ordered)


def partitioned(variable: Variable, is_output: bool) -> Variable:
    """The partition nearest to a variable's terms."""
    partition = Partition(variable, is_output)
    return partition(np.zeros(partition.size), tidied=True)
