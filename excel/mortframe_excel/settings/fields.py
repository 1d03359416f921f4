"""The input sheets and the rows of the Settings. Their names are part of the workbook format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import mortframe as mf
from mortframe import Option

SETTINGS, DATA, TARGETS, OPTIONS, METHODS = "Settings", "Data", "e0 targets", "Options", "Methods"
LAST_ROUND = "Last round"
E0_LIMITS = 10, 120
"""What a target of life expectancy may be."""
DEFAULT = "default"
"""In a later scenario an empty cell means the same as in the first, and this word the default."""
KINDS = ("projector", "closure", "law", "measure")
SEXES = ("female", "male", "total")
LATEST_YEAR = 2500


@dataclass(frozen=True, eq=False)
class Field:
    """`flag` is what the core's messages call it, and `keyword` the option that it sets."""

    label: str
    option: Option[Any]
    flag: str = ""
    keyword: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "option", replace(self.option, name=self.label))

    @property
    def names_a_method(self) -> bool:
        return self.option.type in KINDS


def several(kind: str, noun: str, count: int, help: str) -> list[Field]:
    """`Law 1`, `Law 2` and so on: a list of methods."""
    helps = [help, *[""] * (count - 1)]
    return [
        Field(f"{noun} {n}", Option.method(None, kind, each), f"--{noun.lower()}")
        for n, each in enumerate(helps, 1)
    ]


def of_option(label: str, option: Option[Any], help: str = "") -> Field:
    """A row for one of the options that the core's functions take as keywords."""
    flag = "--" + option.name.replace("_", "-")
    return Field(label, replace(option, help=help or option.help), flag, option.name)


def _year(help: str, default: int | None = None) -> Option[Any]:
    return Option.integer(default, help, low=1, high=LATEST_YEAR)


TITLE = Field(
    "Title", Option.text("", "The heading of the results. Empty: named after the population.")
)
SOURCE = Field("Source of the data", Option.text("", "Printed under the headline figures."))
POPULATION = Field(
    "Populations",
    Option.text("", "Names from the Data sheet, parted by semicolons. Empty: all of them."),
    "--population",
)
SEX = Field(
    "Sex",
    Option.choice("all", ("all", *SEXES), "The sex to take from the Data sheet."),
    "--sex",
)
COMMON = (TITLE, SOURCE, POPULATION, SEX)

FIRST_YEAR = Field("First year of data", _year("Empty: the first on the Data sheet."), "--years")
LAST_YEAR = Field("Last year of data", _year("Empty: the last on the Data sheet."))
YEAR_SHOWN = Field("Year in the charts", _year("Empty: the last."))
LEFT_OUT = Field(
    "Years left out",
    Option.text("", "Unusual years that the fit should not see, as 1918, 2020:2022."),
    "--exclude-years",
)
TO = Field("Project to", _year("The last year of the projection.", 2100), "--to")
METHOD = Field(
    "Method",
    Option.method(mf.DEFAULT_PROJECTOR, "projector", "The Methods sheet says what each one does."),
    "--method",
)
CLOSURE = Field(
    "Closure",
    Option.method(
        None,
        "closure",
        "Carries the rates to age 130. Empty: coherent-kannisto if there are females and males, "
        "otherwise kannisto; or the method's own, if it has one. The results name it.",
    ),
    "--closure",
)
HISTORY = of_option(
    "Years to fit",
    mf.Remedies.history,
    "all: every year of data. auto: the years over which today's trend has held. This and the "
    "next four are remedies for published methods; ensemble needs none of them.",
)
REMEDIES = (
    HISTORY,
    of_option(
        "Shocks",
        mf.Remedies.shocks,
        "Years of war or epidemic. keep: fit them. omit: leave them out. fade: leave them out, and "
        "if the data end in one, let its excess fade.",
    ),
    of_option("Smooth the last year", mf.Remedies.smooth_jump_off),
    of_option(
        "Trend at old ages",
        mf.Remedies.old_age_trend,
        "usual: where deaths from age 85 are few, their trend is that of most countries.",
    ),
    of_option("Widen the intervals", mf.Remedies.widen_intervals),
)
ASSUMPTIONS = (
    of_option(
        "Target e0",
        mf.Assumptions.target_e0,
        "Optional: bends the method to this life expectancy at birth. Write 88 for the mean of the "
        "sexes, or female=90, male=86.",
    ),
    of_option("Target e65", mf.Assumptions.target_e65, "Or at age 65, written likewise."),
    of_option(
        "Gap between the sexes", mf.Assumptions.sex_gap, "Optional: female less male, in years."
    ),
    of_option("Year of the target", mf.Assumptions.target_year, "Empty: the last projected year."),
)
EVERY = Field(
    "Life tables in full, every",
    Option.integer(1, "Years (or periods) between them: 1 for all, 0 for none.", low=0, high=100),
)
TRAJECTORIES = Field("Trajectories", mf.Simulation.trajectories, "--trajectories")
SEED = Field("Seed", mf.Simulation.seed)
SCENARIO = Field("Scenario", Option.text("", "Its name. A column without a name is not run."))
EXAMPLE = Field(
    "Look out for the example",
    Option.flag(False, "If yes, the example's rates or name among your own data are refused."),
)
COMPACT = Field(
    "Compact file",
    Option.flag(
        False,
        "If yes, the long tables of the results keep eight digits and leave out the address of "
        "each cell, which halves the file. Choose no if another program finds them empty.",
    ),
)
READ_WARNINGS = Field(
    "Warnings from reading",
    Option.text(
        "",
        "Raised when the data came from their file, and repeated in the results. Delete a line "
        "once it is settled, or all if you paste other data.",
    ),
)
WORKBOOK = (READ_WARNINGS, EXAMPLE, COMPACT)
"""The rows that end the Settings of every template."""


class Form:
    """The rows of a template's Settings sheet, under their headings."""

    name: ClassVar[str]
    title: ClassVar[str]
    sections: Mapping[str, Sequence[Field]]
    per_scenario: ClassVar[Sequence[Field]] = ()

    @property
    def fields(self) -> list[Field]:
        return [each for settings in (*self.sections.values(), WORKBOOK) for each in settings]
