"""mortframe beside its peers: python benchmarks/speed.py

A peer is used if it is present. MortCast must be installed in R; StMoMo and MortalityLaws may
instead be folders of source, named by STMOMO_SOURCE and MORTALITYLAWS_SOURCE. Answers are compared
before times are. Every time is the best of several runs, on one core.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_time, machine, shared_data

import mortframe as mf

KEYS = ["population", "sex", "year", "age"]
MORTFRAME = [sys.executable, "-m", "mortframe"]


def rscript(peer, *arguments):
    """The command that runs a peer, or None if the peer is not here."""
    source = os.environ.get(f"{peer.upper()}_SOURCE")
    probe = ["Rscript", "-e", f"library({peer})"]
    if not shutil.which("Rscript") or not (
        source or subprocess.run(probe, capture_output=True).returncode == 0
    ):
        return None
    script = Path(__file__).with_name("r") / f"{peer.lower()}.R"
    return ["Rscript", script, *arguments, *([source] if source else [])]


def run(command):
    ran = subprocess.run(command, capture_output=True, text=True)
    if ran.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{ran.stderr}")
    return ran.stdout


def in_r(command):
    """The least of the seconds that the script reports, and the other numbers that it prints."""
    runs = [np.array(run(command).splitlines()[-1].split(), float) for _ in range(2)]
    return min(numbers[0] for numbers in runs), runs[0][1:]


def row(job, peer, target, ours, theirs=None, agreement=""):
    against, ratio = f"{peer}: not present", ""
    if theirs is not None:
        against = f"{peer}, {theirs:.3g} s"
        ratio = f"{theirs / ours:.3g}×" + ("" if theirs / ours >= target else " (missed)")
    cells = job, f"{ours:.3g} s", against, ratio, f"{target}×", agreement
    print(f"| {' | '.join(cells)} |", flush=True)


def agreed(differences, tolerance, what):
    """How near the answers are. If they are not near, there is nothing to time."""
    differences = np.abs(np.ravel(differences))
    near = np.mean(differences <= tolerance)
    if not near >= 0.95:
        sys.exit(f"The answers differ: only {near:.1%} of {what} are within {tolerance:g}.")
    if near == 1:
        return f"{what} within {differences.max():.1g}"
    apart = (differences > tolerance).sum()
    return f"{what} within {tolerance:g}, but for {apart:,} of {differences.size:,}"


def rates_agree(ours, path):
    both = pd.read_csv(path).merge(ours, on=KEYS, how="left")
    return agreed(np.log(both.mx_x / both.mx_y), 0.01, "log rates")


def the_world(folder):
    rates, targets, out = (folder / name for name in ("world.csv", "e0.csv", "theirs.csv"))
    shared_data.wpp_frame().to_csv(rates, index=False)
    shared_data.wpp_targets().to_csv(targets, index=False)
    data, paths = mf.read(rates), mf.read_targets(targets)
    seconds, result = best_time(lambda: mf.project(data, "un-lc", e0_targets=paths, jobs=1))
    e0 = result.to_frame("e0").merge(shared_data.wpp_targets(), on=KEYS[:3])
    assert np.abs(e0.e0_x - e0.e0_y).max() < 1e-6
    command = [*MORTFRAME, "project", rates, "--method", "un-lc", "--e0-targets", targets]
    whole, _ = best_time(lambda: run([*command, "-o", folder / "ours.csv"]), 3)
    inside = outside = ()
    if peer := rscript("MortCast", rates, targets, out):
        inside = in_r(peer)[0], rates_agree(result.to_frame(), out)
        outside = (
            best_time(lambda: run(peer), 2)[0],
            rates_agree(pd.read_csv(folder / "ours.csv"), out),
        )
    row("`un-lc`, 236 countries, in process", "MortCast", 20, seconds, *inside)
    row("the same from the command line, CSV in and out", "the R script", 3, whole, *outside)


def trajectories(folder):
    rates, targets, out = (folder / name for name in ("japan.csv", "paths.csv", "theirs.csv"))
    shared_data.wpp_frame("Japan").to_csv(rates, index=False)
    walk = np.random.default_rng(0).normal(0, 0.5, (1000, 16)).cumsum(axis=1)
    medium = mf.read_targets(shared_data.wpp_targets("Japan")).paths
    paths = mf.Targets({key: (periods, e0 + walk) for key, (periods, e0) in medium.items()})
    paths.to_frame().to_csv(targets, index=False)
    data = mf.read(rates)
    seconds, result = best_time(lambda: mf.project(data, "un-lc", e0_targets=paths, jobs=1))
    theirs = ()
    if peer := rscript("MortCast", rates, targets, out):
        central, mx = next(result.trajectories())
        theirs = in_r(peer)[0], rates_agree(central.frame({"mx": mx[0]}), out)
    row("1,000 e0 trajectories × 16 periods × 2 sexes, to rates", "MortCast", 40, seconds, *theirs)


def against_exp(_):
    """A trajectory cannot cost less than one `exp` for each of its rates."""
    data = shared_data.hmd("Sweden")
    for name in ("lc-er", "lee-carter", "ensemble"):
        seconds, result = best_time(partial(mf.project, data, name, trajectories=1000, jobs=1), 3)
        log_mx = np.log(result.rates.mx).repeat(50, axis=0)
        least, _ = best_time(lambda log_mx=log_mx: [np.exp(log_mx).size for _ in range(20)])
        job = f"`{name}`, Sweden, 1,000 trajectories"
        cells = (
            job,
            f"{seconds:.3g} s",
            f"`exp` alone, {least:.3g} s",
            f"{seconds / least:.2g}× as long",
        )
        print(f"| {' | '.join(cells)} | {'6× at most' * (name == 'lc-er')} | |", flush=True)


def poisson(_):
    data, job = shared_data.england_wales(), "Poisson Lee–Carter, 101 ages × 51 years"
    seconds, result = best_time(
        lambda: mf.project(data, "poisson-lc", closure="none", to=2012, trajectories=0)
    )
    deviance = result.to_frame("parameters").set_index("parameter").value["deviance"]
    theirs = ()
    if peer := rscript("StMoMo", shared_data.shared("data/hmd/england-wales-males.csv"), "lc"):
        taken, numbers = in_r(peer)
        theirs = taken, agreed(numbers - deviance, 0.01, "deviance")
    row(job, "StMoMo", 100, seconds, *theirs)
    theirs = ()
    if find_spec("pystmomo"):
        import pystmomo

        rates = data.rates
        counts = [array[0, 0].T.copy() for array in rates.counts()]
        every_cell = np.ones_like(counts[0])
        axes = np.array(rates.ages.starts), np.array(rates.periods.starts)
        taken, fitted = best_time(lambda: pystmomo.lc("log").fit(*counts, *axes, wxt=every_cell))
        theirs = taken, agreed(fitted.deviance - deviance, 0.01, "deviance")
    row("the same", "pystmomo", 1, seconds, *theirs)


def laws(folder):
    from scipy.optimize import least_squares

    data = shared_data.hmd("Sweden").select(sex="female", years="1950:2000")
    seconds, fits = best_time(lambda: mf.fit(data, "logistic", ages=(25, 109)))
    slopes = fits.to_frame().beta.to_numpy()
    frame = data.to_frame().query("25 <= age <= 109 and mx > 0")
    years = [(part.age.to_numpy(), np.log(part.mx.to_numpy())) for _, part in frame.groupby("year")]

    def residuals(p, x, y):
        return np.log(1 / (1 + np.exp(-p[0] - p[1] * x)) + np.exp(p[2])) - y

    theirs = ()
    frame.to_csv(folder / "sweden.csv", index=False)
    if peer := rscript("MortalityLaws", folder / "sweden.csv"):
        taken, numbers = in_r(peer)
        theirs = taken, agreed(numbers - slopes, 1e-4, "β")
    row("51 yearly logistic fits, ages 25–109", "MortalityLaws", 50, seconds, *theirs)
    taken, found = best_time(
        lambda: [least_squares(residuals, [-11, 0.1, -8], args=y).x[1] for y in years]
    )
    row(
        "the same",
        "a scipy `least_squares` loop",
        5,
        seconds,
        taken,
        agreed(found - slopes, 1e-4, "β"),
    )


if __name__ == "__main__":
    print(machine(), end="\n\n")
    print("| job | mortframe | peer | ratio | target | answers |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as temporary:
        for job in (the_world, trajectories, against_exp, poisson, laws):
            job(Path(temporary))
