import time
from functools import partial

import numpy as np

from engine import Settings, load_case, solve
from gui.theme import UNIT_COLOURS
from tests.benchmarks import rivals
from tests.benchmarks.record import FOLDER, met

CASES = ("paper-1", "valve-13", "valve-40", "day-5", "day-10")
OURS = "SwarmDispatch"


def run_ours(case, seed):
    trace, started = [], time.perf_counter()

    def listen(snapshot):
        if snapshot.cost is not None:
            trace.append((time.perf_counter() - started, snapshot.cost))

    result = solve(case, Settings(seed=seed), listener=listen)
    return [*trace, (result.seconds, result.total_cost)], result.gap


def contest(name, seeds):
    """Each solver's run of median cost."""
    case, iterations = load_case(name), 100 if name == "paper-1" else 1_000
    solvers = {OURS: run_ours}
    if len(case.demand) == 1:  # the three heuristics have no fair way to hold ramps over a day
        solvers["pyswarms"] = partial(rivals.run_pyswarms, iterations=iterations)
        solvers["pymoo PSO"] = partial(rivals.run_pymoo, iterations=iterations)
        solvers["scipy DE"] = partial(rivals.run_differential_evolution, iterations=iterations)
    outcomes = {}
    for solver, run in solvers.items():
        runs = sorted((run(case, seed) for seed in range(seeds)), key=lambda run: run[0][-1][::-1])
        outcomes[solver] = runs[len(runs) // 2]
    return outcomes | {"SCIP": rivals.run_scip(case)}


def cell(outcome):
    if outcome is None:
        return "–"
    ((seconds, cost), gap) = outcome[0][-1], outcome[1]
    proof = "" if gap is None else ", proven" if gap <= 1e-6 else f", gap {100 * gap:.2g} %"
    return f"{cost:,.2f} in {seconds:.2g} s{proof}"


def measure(seeds):
    solvers, contests = (OURS, "pyswarms", "pymoo PSO", "scipy DE", "SCIP"), {}
    yield "Case", *solvers
    for name in CASES:
        contests[name] = contest(name, min(seeds, 3))
        yield name, *(cell(contests[name].get(solver)) for solver in solvers)
    ratio = contests["valve-40"]["SCIP"][0][-1][0] / contests["valve-40"][OURS][0][-1][0]
    yield "valve-40 against SCIP", f"{ratio:.0f} times faster ({met(ratio >= 100)})", "", "", "", ""
    draw({name: contests[name] for name in CASES[1:]}, solvers)


def draw(contests, solvers):
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(2, 2, figsize=(9, 6), layout="constrained")
    lines = {}
    for panel, (name, outcomes) in zip(axes.flat, contests.items(), strict=True):
        best = min(trace[-1][1] for trace, _ in outcomes.values())
        for solver, (trace, _) in outcomes.items():
            seconds, cost = np.array(trace).T
            excess, colour = (
                (100 * (cost / best - 1)).clip(min=0),
                UNIT_COLOURS[solvers.index(solver)],
            )
            (lines[solver],) = panel.step(
                seconds.clip(min=1e-3),
                excess,
                where="post",
                color=colour,
                linewidth=2.5 if solver == OURS else 1.4,
            )
            panel.plot(seconds[-1], excess[-1], "o", color=colour)
        panel.set(title=name, xscale="log", xlabel="Time (s)", ylabel="Above the best cost (%)")
        panel.set_yscale("symlog", linthresh=1e-3, linscale=0.4)
        panel.set_ylim(-5e-4, 30)
        panel.grid(alpha=0.3)
    figure.legend(
        lines.values(), lines, loc="outside upper center", ncols=len(lines), frameon=False
    )
    FOLDER.mkdir(parents=True, exist_ok=True)
    figure.savefig(FOLDER / "cost-against-time.png", dpi=110)
