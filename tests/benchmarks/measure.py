"""Timing, peak memory, and targets."""

import math
import statistics
import subprocess
import sys
import time
from pathlib import Path

MISSED = []


def seconds(work, repeats=5):
    """The median time, after one run that loads whatever is needed."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def run_command(arguments, status=0, program=("-m", "screening")):
    """Seconds and peak megabytes. A child's peak starts from its parent's, so that is small."""
    measure = (
        "import os, subprocess, sys, time; start = time.perf_counter(); "
        "child = subprocess.Popen(sys.argv[1:], stdout=-3, stderr=-3); "
        "_, status, usage = os.wait4(child.pid, 0); "
        "print(time.perf_counter() - start, usage.ru_maxrss); "
        f"sys.exit(os.waitstatus_to_exitcode(status) != {status})"
    )
    command = [sys.executable, "-c", measure, sys.executable, *program, *arguments]
    output = subprocess.check_output(command, cwd=Path(__file__).parents[2] / "data")
    took, peak = map(float, output.split())
    return took, peak / (1e6 if sys.platform == "darwin" else 1e3)


def check(name, value, unit, *, at_most=math.inf, at_least=0):
    target = (
        f"at least {at_least}"
        if at_least
        else f"at most {at_most}"
        if at_most < math.inf
        else "no target"
    )
    print(f"{name}: {value:.3g} {unit} ({target})")
    if not at_least <= value <= at_most:
        MISSED.append(name)
