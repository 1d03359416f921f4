"""The accuracy tables of docs/backtest.md and docs/forecasters.md.

python benchmarks/accuracy.py [--constants]
"""

import argparse
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from timing import shared_data

import mortframe as mf
from mortframe_plugins.forecasters.progress import EXTRA_GAIN
from mortframe_plugins.forecasters.smoothing import carried
from mortframe_plugins.forecasters.tuning import Tuning

DATA = shared_data.SHARED / "data"
ORIGINS = range(1980, 2011, 5)
SIGNS = ["recent_gain", "older_decline", "stagnation", "lost_ground", "early_deaths"]
EAST = ["bulgaria", "czechia", "hungary", "latvia", "russia"]
MORE_WEST = "Australia,Austria,Belgium,Germany,Greece,Iceland,Ireland,Israel,Luxembourg,New Zealand"
MORE_WEST += ",Portugal,Spain"
MORE_EAST = "Belarus,Croatia,Estonia,Lithuania,Poland,Republic of Moldova,Romania,Serbia,Slovakia"
MORE_EAST += ",Slovenia,Ukraine"


def show(title, rows):
    print(f"\n{title}\n")
    for row in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)


@cache
def countries():
    """Females and males of the Human Mortality Database from 1950, by name."""
    names = sorted(path.name for path in DATA.glob("hmd/countries/*"))
    found = {name: shared_data.hmd_country(name) for name in names}
    found["norway"] = mf.read(DATA / "hmd/norway/Mx_1x1.txt")
    found |= {n: shared_data.hmd(n) for n in ("Denmark", "England and Wales", "Netherlands")}
    return {
        name: replace(data.select(sex=["female", "male"], years="1950:").rates, populations=(name,))
        for name, data in found.items()
    }


@cache
def regions(name):
    return mf.read(DATA / f"regions/{name}.csv.gz")


@cache
def groups():
    states = regions("us-states")
    west = mf.Dataset(tuple(rates for name, rates in countries().items() if name not in EAST))
    return {
        "Western countries": west.select(years=":2019"),
        "Eastern Europe": mf.Dataset(tuple(countries()[n] for n in EAST)).select(years=":2019"),
        "US states": states.select([n for n in states.populations if n != "USA"], years=":2019"),
        "more Western, WPP": shared_data.wpp(*MORE_WEST.split(",")),
        "more Eastern, WPP": shared_data.wpp(*MORE_EAST.split(",")),
        "all of WPP": shared_data.wpp(),
    }


def e0_errors(data, methods="ensemble", origins=ORIGINS, **options):
    return mf.backtest(data, methods, origins=origins, to=None, measures="e0", **options).errors


def covered(rows):
    return f"{rows.coverage_80.mean():.0%}, {rows.coverage_95.mean():.0%}".replace("nan%", "–")


def ratio(rows):
    return f"{rows.error.mean() / rows.baseline_error.mean():.2f}"


def by_group():
    rows, other_rows = [], []
    for name, data in groups().items():
        errors = dict(list(e0_errors(data, ["lee-carter", "lc-er", "ensemble"]).groupby("method")))
        ours = errors["ensemble"]
        each = ours.groupby("population")[["error", "baseline_error"]].mean()
        losses = (each.error - each.baseline_error).loc[lambda lost: lost > 0]
        print(f"{name}: largest losses to the baseline", losses.nlargest(4).round(2).to_dict())
        rows.append(
            {
                "populations": f"{name} ({len(each)})",
                "`flat-gain`": f"{ours.baseline_error.mean():.2f}",
            }
            | {
                f"`{m}`": f"{errors[m].error.mean():.2f}"
                for m in ("lee-carter", "lc-er", "ensemble")
            }
            | {"ratio": ratio(ours), "losses": len(losses), "coverage": covered(ours)}
            | {"of `lc-er`": covered(errors["lc-er"])}
        )
        early = e0_errors(data, origins="1965:1975")
        far = e0_errors(data, origins="1965:1985", horizon=50).query("horizon >= 30")
        other_rows.append(
            {"populations": name, "early: ratio": ratio(early), "coverage": covered(early)}
            | {"far: error": f"{far.error.mean():.2f}", "bias": f"{far.bias.mean():+.2f}"}
            | {"ratio": ratio(far), "far: coverage": covered(far)}
        )
        if name == "US states":
            print("Ohio from 2010:", covered(ours.query("population == 'OH' and origin == 2010")))
    show("Origins 1980 to 2010, up to 20 years ahead", rows)
    show("Early: origins 1965 to 1975. Far: origins 1965 to 1985, 30 to 50 years ahead", other_rows)


def seven_countries():
    result = mf.backtest(shared_data.hmd(), origins="1980:2000")
    e0, log_mx = (result.errors[result.errors.measure == name] for name in ("e0", "log_mx"))
    rows = [
        {"method": f"`{row.method}`", "e0": f"{row.e0_error:.2f}", "bias": f"{row.e0_bias:+.2f}"}
        | {"e65": f"{row.e65_error:.2f}", "ln m": f"{row.log_mx_error:.3f}"}
        | {"coverage of e0": covered(e0[e0.method == row.method])}
        | {"of ln m": covered(log_mx[log_mx.method == row.method]), "warnings": row.warnings}
        for row in result.to_frame("ranking").itertuples()
    ]
    show("Seven countries, origins 1980 to 2000", rows)


def with_nations():
    rows = []
    for file, nation in (("us-states", "USA"), ("australia", "australia")):
        for method in ("ensemble", "lc-er"):
            row = {"regions": file, "method": f"`{method}`"}
            for title, named in (("alone", ""), ("with the nation", nation)):
                errors = e0_errors(regions(file), method, years=":2019", nation=named)
                errors = errors[errors.population != nation]
                row[title] = f"{errors.error.mean():.2f} ({covered(errors)})"
                if file == "australia":
                    north = errors.error[errors.population == "nt"].mean()
                    print(f"Northern Territory, {method}, {title}: {north:.2f}")
            rows.append(row)
    show("Regions: error in e0, and coverage", rows)


def covid():
    def e0_in_2050(rates, last, deaths=1.0):
        rates = rates.take_years(rates.periods.within(1970, last))
        more = np.where(np.array(rates.periods.starts) == last, deaths, 1)[:, None]
        counts = None if rates.deaths is None else rates.deaths * more
        rates = replace(rates, mx=rates.mx * more, deaths=counts)
        return mf.project(rates, "ensemble", to=2050, trajectories=0).rates.e0()[..., -1]

    moves, largest = [], 0
    for rates in (r for r in countries().values() if r.periods.last_year >= 2020):
        ends = {last: e0_in_2050(rates, last) for last in range(2019, rates.periods.last_year + 1)}
        for last, e0 in ends.items():
            moves.append((last, np.abs(e0 - ends[2019]).mean()))
            largest = max(largest, np.abs(e0_in_2050(rates, last, 1.02) - e0).max())
    moves = pd.DataFrame(moves, columns=["last", "move"])
    print("\nMean move of e0 in 2050, by last year:", moves.groupby("last").move.mean().round(2))
    print(f"2020 to 2022: {moves.query('2020 <= last <= 2022').move.mean():.2f}")
    print(f"Largest move from 2% more deaths in the last year: {largest:.2f}")


def against_the_un():
    result = mf.project(shared_data.wpp(), "ensemble", intervals="e0")
    ours = result.to_frame("e0").query("year == '2095-2100'").set_index(["sex", "population"])
    for column, ending in (("un", ""), ("low", "80l"), ("high", "80u")):
        files = {s: DATA / f"wpp2024/e0{s[0].upper()}proj{ending}.txt" for s in ("female", "male")}
        tables = {s: pd.read_csv(file, sep="\t", index_col="country") for s, file in files.items()}
        ours[column] = pd.concat(
            {s: t.query("country_code < 900")["2097"] for s, t in tables.items()}
        )
    level = pd.cut(shared_data.wpp().rates.e0()[..., -1].mean(axis=1).repeat(2), [0, 60, 70, 100])
    rows = [
        {"e0 in 2015-2020": span, "countries": len(each) // 2}
        | {"above the UN, median": f"{(each.e0 - each.un).median():+.1f}"}
        | {"in the UN's 80%": f"{each.e0.between(each.low, each.high).mean():.0%}"}
        | {"UN in our 80%": f"{each.un.between(each.lower_80, each.upper_80).mean():.0%}"}
        | {"width": f"{(each.upper_80 - each.lower_80).mean():.1f}"}
        | {"the UN's": f"{(each.high - each.low).mean():.1f}"}
        for span, each in ours.groupby(level, observed=True)
    ]
    show("e0 in 2095-2100 against the United Nations", rows)


def tests_with_signs():
    """Each error in e0, beside what each sign added to the first gain of that forecast."""
    frames = []
    for name, data in list(groups().items())[:-1]:
        gains = [
            {"population": population, "origin": origin}
            | {each.name: each.values[p, 0] for each in block.estimates if each.name in SIGNS}
            for origin in ORIGINS
            for block in mf.project(
                data, "ensemble", years=f":{origin}", to=origin + 10, trajectories=0
            ).blocks
            for p, population in enumerate(block.observed.populations)
        ]
        frames.append(e0_errors(data, trajectories=0).merge(pd.DataFrame(gains)).assign(group=name))
    tests = pd.concat(frames, ignore_index=True)
    tests["country"] = tests.population.where(tests.group != "US states", "united-states")
    return tests


def constants():
    """The forecast of e0 is linear in the first gain, so other weights need no new projection."""
    tests = tests_with_signs()
    gains, bias = tests[SIGNS].to_numpy(), tests.bias.to_numpy()
    reach = carried(tests.horizon.to_numpy(), Tuning.persistence)
    baseline = tests.groupby("group").baseline_error.transform("sum").to_numpy()
    shipped = gains.sum(axis=1).clip(*EXTRA_GAIN)

    def shares(multiples):
        """Each error as a share of its group's baseline."""
        return np.abs(bias + ((gains @ multiples).clip(*EXTRA_GAIN) - shipped) * reach) / baseline

    def leaving_out(column):
        held = np.empty(len(tests))
        for name in tests[column].unique():
            out = (tests[column] == name).to_numpy()
            best = minimize(
                lambda m, out=out: shares(m)[~out].sum(), np.zeros(len(SIGNS)), method="Powell"
            )
            held[out] = shares(best.x)[out]
        return held

    trials = {
        "as shipped": shares(np.ones(len(SIGNS))),
        "chosen without the country": leaving_out("country"),
        "no sign at all": shares(np.zeros(len(SIGNS))),
        **{f"no `{s}`": shares(1 - unit) for s, unit in zip(SIGNS, np.eye(5), strict=True)},
    }
    rows = [
        {"weights": title}
        | {name: f"{each[tests.group == name].sum():.2f}" for name in tests.group.unique()}
        for title, each in trials.items()
    ]
    show("Error in e0 as a multiple of the baseline's", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--constants", action="store_true", help="check the tuned constants")
    if not DATA.exists():
        sys.exit("This needs the files in ../shared/data, which mortframe does not ship.")
    parts = [by_group, seven_countries, with_nations, covid, against_the_un]
    for part in [constants] if parser.parse_args().constants else parts:
        part()
