"""Speed against plain SciPy, as ratios within one run, and each command's peak memory."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import oracles

import screening
from screening.cli.examples import EXAMPLES

MEMORY_LIMIT = 500  # MB


def seconds(work, repeats=5):
    """The median time, after one run that loads whatever is needed."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def posterior():
    """The paper's 20,000 evaluations by quadrature, timed on 200 draws from the posterior."""
    rounds = screening.datasets.load_cnbss("40-49")
    draws = screening.fit_rounds(rounds, entry_age=40).posterior.sample(200)
    points = draws[["sensitivity", "onset_rate", "shape", "scale"]].to_numpy().tolist()
    lists = rounds.to_dict("list")
    sample = seconds(lambda: [oracles.printed_log_likelihood(lists, 40, *x) for x in points])
    return seconds(lambda: screening.fit_rounds(rounds, entry_age=40)), 100 * sample


def bootstrap():
    """A loop over `scipy.optimize.minimize`, each refit started from the estimate."""
    groups = screening.datasets.load_norway("50-59")
    people, lists = groups["screened"], groups.to_dict("list")
    resamples = np.random.default_rng(0).binomial(people, groups["detected"] / people, (2000, 5))

    def loop():
        start = oracles.scipy_least_squares(lists, lists["detected"], 0.002299, 55, [4, 0.7])
        return [oracles.scipy_least_squares(lists, y, 0.002299, 55, start) for y in resamples]

    ours = seconds(lambda: screening.fit_since_screen(groups, incidence=0.002299, age=55))
    return ours, seconds(loop, repeats=1)


def peak_memory(name, folder):
    program, table = [sys.executable, "-m", "screening"], Path(folder, "table.csv")
    table.write_bytes(subprocess.check_output([*program, "example", name]))
    arguments = [str(table) if word == "FILE" else word for word in EXAMPLES[name][1].split()]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen([*program, *arguments, "--plot", Path(folder, "fit.png")], **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"The command for {name} failed.")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    missed = False
    # Memory comes first: a child's peak starts from its parent's size.
    with tempfile.TemporaryDirectory() as folder:
        for name, (_, command) in EXAMPLES.items():
            peak = peak_memory(name, folder)
            print(f"{command.split()[0]} on {name}: {peak:.0f} MB (limit {MEMORY_LIMIT})")
            missed |= peak >= MEMORY_LIMIT
    for measure, target in [(posterior, 100), (bootstrap, 20)]:
        ours, baseline = measure()
        print(
            f"{measure.__name__}: {ours:.3f} s against {baseline:.1f} s, "
            f"{baseline / ours:.0f} times faster (target {target})"
        )
        missed |= baseline / ours < target
    raise SystemExit("A target was missed." if missed else 0)


if __name__ == "__main__":
    main()
