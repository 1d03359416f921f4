"""What workbooks and worksheet functions say alike: the core's advice, without its flags."""

import re
from collections.abc import Mapping

BOUNDS = ("lower_80", "upper_80", "lower_95", "upper_95")
"""The names of the bounds of intervals, in the order in which results hold them."""

_FLAG = r"--[a-z][a-z0-9-]*"
_ADVICE = re.compile(
    rf"(?P<command>mortframe [a-z-]+(?: {_FLAG} \w+)+)"
    r"|(?P<set>--set )?\b(?P<option>[a-z]\w*=)(?P<choice>\w+)(?: or (?P=option)(?P<other>\w+))?"
    r"|--set "
    r"|(?P<auto>--years auto)"
    r"|(?P<file>--e0-targets) FILE[^)]*"
    r"|(?P<named>--(?:closure|method|law|measure)) (?!or\b|and\b)(?P<name>[a-z][\w-]*)"
    rf"|(?<![\w-])(?P<flag>{_FLAG})(?: (?P<value>\d[\d:]*\d|\d))?"
)


def run_command(book: object) -> str:
    return f'mortframe run "{book}"' if " " in str(book) else f"mortframe run {book}"


def how_to_run(book: str) -> str:
    return f"Save the workbook, and in a terminal in its folder type:   {run_command(book)}"


def reworded(message: str, places: Mapping[str, str]) -> str:
    """`message` with each flag replaced by its place, such as a cell or an argument.

    An option, as `shocks=`, may have a place too. A flag that has no place is dropped if it stands
    alone in brackets. A whole command is kept.
    """

    def said(found: re.Match[str]) -> str:
        if found["option"] in places:
            choices = " or ".join(filter(None, found.group("choice", "other")))
            return f"{places[found['option']]} to {choices}"
        if found[0].startswith("--set "):
            return found[0].replace("--set", "the option")
        place = places.get(found["flag"] or found["named"] or found["file"] or found["auto"] or "")
        if place is None:
            return found[0]
        value = found["value"] or found["name"]
        return f"{value} in {place}" if value else place

    if "--" not in message and "=" not in message:
        return message
    return re.sub(rf" \({_FLAG}\)", "", _ADVICE.sub(said, message))
