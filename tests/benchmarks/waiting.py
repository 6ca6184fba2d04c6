"""How long a user waits: beside the last release, and beside Python's own start-up."""

import subprocess
import sys
import time
from pathlib import Path

import browsing
from inputs import regions, register
from measure import ROOT, check, least
from registers import BANDS, SIMPLEST

from screening.analyses.catalogue import ANALYSES
from screening.analyses.examples import EXAMPLES, file_name

RELEASE = "da29185"
SCHEDULE = ["--gap", "2", "--start-age", "50"]
GROUPED = {"Gap": "2", "Start age": "50"}
WEIBULL, EXPONENTIAL = (["--sojourn", name] for name in ("weibull", "exponential"))


def released(folder):
    if not (tree := Path(folder, "release")).exists():
        tree.mkdir()
        files = subprocess.check_output(["git", "archive", RELEASE, "screening", "data"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", tree], input=files, check=True)
    return tree


def compare(name, arguments, folder, *, target, narrowed=SIMPLEST, tries=2):
    """`narrowed` makes today's model the release's. Returns the megabytes."""
    old = least(arguments, tries, package=released(folder))[0]
    new, peak = least([*arguments, *narrowed], tries)
    check(f"{name}, {new:.1f} s against {old:.1f} s", old / new, "times as fast", at_least=target)
    return peak


def same_model(folder):
    arguments = ["histories", "simulated-histories.csv", *WEIBULL, "--effect", "sensitivity=age"]
    compare("20,000 histories, Weibull with an effect", arguments, folder, target=4)
    arguments = ["histories", register(80_000, folder, 0, 0), *WEIBULL, "--method", "bayes"]
    compare("a Weibull posterior on 80,000", arguments, folder, target=4)
    arguments = ["histories", register(10**6, folder), *BANDS]
    peak = compare("a million histories", arguments, folder, target=3, narrowed=[], tries=1)
    check("a million histories", peak, "MB", at_most=1024)
    arguments = ["programme", regions(100, folder), *SCHEDULE, *EXPONENTIAL, "--by", "region"]
    compare("100 groups", arguments, folder, target=3, tries=1)
    arguments = ["programme", regions(10, folder), *SCHEDULE, *EXPONENTIAL]
    arguments += ["--effect", "sensitivity=region"]
    compare("an effect of 10 regions", arguments, folder, target=3, tries=1)


def defaults(folder):
    """The wider model may take twice as long."""
    florence = ["--effect", "sensitivity=density", "--effect", "onset_rate=density"]
    for name, arguments in {
        "rounds": ["rounds", "cnbss-40-49.csv", "--entry-age", "45"],
        "one programme": ["programme", regions(1, folder), *SCHEDULE],
        "Florence, with two effects": ["programme", "florence-programme.csv", *florence],
        "20 groups": ["programme", regions(20, folder), *SCHEDULE, "--by", "region"],
        "20,000 histories": ["histories", "simulated-histories.csv"],
        "80,000 histories": ["histories", register(80_000, folder, 0, 0)],
    }.items():
        compare(f"by default, {name}", arguments, folder, target=0.5, narrowed=[])


def shaped(folder):
    """Where the counts call for a gamma sojourn, the default fits that as well."""
    for shape in (1.3, 3):
        arguments = ["histories", register(80_000, folder, 0, 0, shape)]
        name = f"by default, 80,000 histories whose sojourn has a shape of {shape}"
        compare(name, arguments, folder, target=0, narrowed=[])


def in_the_app(folder):
    """From giving a file, or saying how to read it, to the result, in Chromium."""
    program = Path(sys.executable).with_name("screening")
    with (
        browsing.serving(program, folder, "--no-browser") as server,
        browsing.chromium() as browser,
    ):
        for name, size, path, fields in [
            *(("histories", k, register(k, folder, 0, 0), {}) for k in (20_000, 200_000)),
            *(("programme", k, regions(k, folder), GROUPED) for k in (10, 100)),
        ]:
            user = browsing.Visitor(browser, server.address, folder)
            user.choose(ANALYSES[name].have)
            begun = time.perf_counter()
            user.upload("Your file", path)
            if fields:
                for label, text in fields.items():
                    user.control(label).fill(text)
                user.control("Read region as").select_option(label="fit each group in it")
                begun = time.perf_counter()
                user.press("Read it this way")
            took = time.perf_counter() - begun
            assert user.region("verdict").inner_text(), user.region("message").inner_text()
            check(f"{name} in the app, for {size:,}", took, "s")


def start_up(_):
    """Each command's quickest example, and a refusal."""
    imports, quickest = least([], program=["-c", "import numpy, pandas, scipy.stats"])[0], {}
    for name, (_, command) in EXAMPLES.items():
        arguments = command.replace("FILE", file_name(name)).split()
        quickest.setdefault(arguments[0], []).append(least(arguments, 2)[0])
    quickest["a refusal"] = [least(["histories", "README.md"], status=2)[0]]
    for name, times in quickest.items():
        name = f"{name}, {min(times):.2f} s against {imports:.2f} s"
        check(name, min(times) / imports, "times the imports", at_most=1.5)
