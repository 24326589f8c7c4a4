"""4,096 sir3 trajectories at 161 times, each solver at its loosest tolerance with error ≤ 1e-8."""

import importlib.util
import os
import subprocess
import sys

import numpy as np
from harness import Row, best_seconds, show, skipped, threads
from yardstick import TIMES, plain_run, scenario

COUNT, CHECKED, ERROR = 4096, 256, 1e-8
TOLERANCES = [float(f"{t:.1g}") for t in 10 ** -np.arange(6, 12, 0.5)]
POINTS = np.random.default_rng(0).uniform([0.2, 0.08, 1e-4], [0.5, 0.14, 0.01], (COUNT, 3))
WORK = "4,096 trajectories against"


def ours(tolerance):
    problem = scenario("sir3")._problem
    return lambda points: problem.solve(points, rtol=tolerance)


def scipy_loop(tolerance):
    return lambda points: np.array(
        [plain_run(*p, rtol=tolerance, atol=tolerance / 100) for p in points]
    )


def heyoka(tolerance):
    import heyoka as hy

    S, I, R = hy.make_vars("S", "I", "R")
    infections, recoveries = hy.par[0] * S * I, hy.par[1] * I
    system = [(S, -infections), (I, infections - recoveries), (R, recoveries)]
    width = 4 * hy.recommended_simd_size()  # wider batches spread the cost of each call
    solver = hy.taylor_adaptive_batch(system, np.zeros((3, width)), tol=tolerance)
    grid = np.repeat(TIMES, width).reshape(-1, width)

    def solve(points):
        states = np.empty((len(points) // width, len(TIMES), 3, width))
        for index, batch in enumerate(points.reshape(-1, width, 3)):
            solver.set_time(0.0)
            solver.state[:] = 1 - batch[:, 2], batch[:, 2], np.zeros(width)
            solver.pars[:] = batch[:, :2].T
            states[index] = solver.propagate_grid(grid)[-1]
        return states.transpose(0, 3, 2, 1)

    return solve


def diffrax(tolerance):
    import diffrax as dx
    import jax

    jax.config.update("jax_enable_x64", True)

    def rates(t, y, point):
        infections = point[0] * y[0] * y[1]
        return jax.numpy.array([-infections, infections - point[1] * y[1], point[1] * y[1]])

    def one(point):
        return dx.diffeqsolve(
            dx.ODETerm(rates),
            dx.Tsit5(),
            0.0,
            160.0,
            None,
            jax.numpy.array([1 - point[2], point[2], 0.0]),
            point,
            saveat=dx.SaveAt(ts=TIMES),
            stepsize_controller=dx.PIDController(rtol=tolerance, atol=tolerance / 100),
        ).ys.T

    many = jax.jit(jax.vmap(one))
    # Small batches stay in the cache, which is several times faster than one large one.
    return lambda points: np.array([many(batch) for batch in points.reshape(-1, 64, 3)])


def timed(name):
    """Microseconds a trajectory, and the largest error, of one solver."""
    exact = np.array([plain_run(*p, "DOP853", 1e-13, 1e-16) for p in POINTS[:CHECKED]])
    for tolerance in TOLERANCES:
        solve = globals()[name](tolerance)
        error = np.abs(solve(POINTS[:CHECKED]).reshape(exact.shape) - exact).max()
        if error <= ERROR:
            break
    points, repeats = (POINTS[:CHECKED], 2) if name == "scipy_loop" else (POINTS, 9)
    return best_seconds(lambda: solve(points), repeats) / len(points) * 1e6, error


def on_one_core(name):
    """JAX has no thread setting, so each solver gets a process that is bound to one core."""
    done = subprocess.run(
        [sys.executable, __file__, name], check=True, capture_output=True, text=True
    )
    return map(float, done.stdout.split()[-2:])


def measure():
    own, own_error = on_one_core("ours")
    rows = []
    for name, peer, goal in (
        ("heyoka", "heyoka", 2),
        ("diffrax", "diffrax", 15),
        ("scipy_loop", "scipy", 400),
    ):
        if importlib.util.find_spec(peer) is None:
            rows.append(skipped(f"{WORK} {peer}", peer, f"{goal}×"))
            continue
        theirs, error = on_one_core(name)
        figures = f"{theirs / own:,.1f}×: {own:.2f} µs each (error {own_error:.0e})"
        figures += f" against {theirs:,.1f} µs ({error:.0e})"
        rows.append(
            Row(f"{WORK} {peer}", figures, f"{goal}×", theirs / own >= goal and own_error <= ERROR)
        )

    solve, large, taken = ours(1e-9), np.tile(POINTS, (8, 1)), {1: np.inf, 2: np.inf}
    for count in (1, 2) * 8:
        with threads(count):
            taken[count] = min(taken[count], best_seconds(lambda: solve(large), 3))
    gain = taken[1] / taken[2]
    return [
        *rows,
        Row("Two cores against one, 32,768 trajectories", f"{gain:.2f}×", "1.7×", gain >= 1.7),
    ]


if __name__ == "__main__":
    if len(sys.argv) == 1:
        show(measure())
    else:
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        with threads(1):
            print(*timed(sys.argv[1]))
