"""Everything that a user's program, settings file or template can rely on, as plain data.

`released/COMMIT/interface.json` is `describe()` of that release, with the site of `build_example`.
"""

import argparse
import inspect
import json
import tomllib
from datetime import date
from pathlib import Path
from string import Formatter

import reportgen
from reportgen.cli import _parser
from reportgen.system.resources import TEMPLATES
from tests.support import Page, admissions_in_winters, outbreak_csv

ARCHIVED_DAY = date(2024, 2, 1)
RELEASED = Path(__file__).parent / "released"
RELEASES = ("c2962d6", "2631d12", "4134889")


def build_example(folder, as_of=None, **settings):
    source = folder / "outbreak.csv"
    source.write_text(outbreak_csv())
    config = reportgen.Config(source=str(source), archive=folder / "archive", **settings)
    return reportgen.build_site(config, folder / "site", as_of=as_of).parent


def flatten(table, prefix=""):
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def signatures():
    functions = {name: getattr(reportgen, name) for name in reportgen.__all__}
    return {
        name: [
            [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
        if inspect.isfunction(function)
    }


def flags():
    (commands,) = (each for each in _parser()._actions if isinstance(each, argparse._SubParsersAction))
    return {
        f"{command} {flag}": {"required": action.required, "takes_value": action.nargs != 0}
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def string_fields():
    strings = tomllib.loads((TEMPLATES / "languages/en/strings.toml").read_text("utf-8"))
    return {
        key: sorted({name for _, name, _, _ in Formatter().parse(text) if name})
        for key, text in flatten(strings)
    }


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def describe(site: Path):
    addresses = files_in(site)
    return {
        "names": sorted(reportgen.__all__),
        "signatures": signatures(),
        "flags": flags(),
        "settings": dict(flatten(json.loads(reportgen.Config().model_dump_json()))),
        "templates": files_in(TEMPLATES),
        "strings": string_fields(),
        "addresses": addresses,
        "anchors": {name: sorted(Page(site / name).ids) for name in ("index.html", "regions/north.html")},
        "columns": {
            name: (site / name).read_text("utf-8").partition("\n")[0]
            for name in addresses
            if name.endswith(".csv") and not name.startswith(("data/regions/south", "data/regions/total"))
        },
    }


def write_county_sources(weeks):
    """The files that the settings of 2631d12 name. The newest week's admissions lack a fifth."""
    rows = [
        f"2024,{week},{state},Influenza,{age},5000000,{size * (4 if week == weeks else 5)},{2 * size},"
        for week in range(1, weeks + 1)
        for state, size in (("Ohio", 20), ("Utah", 10), ("Guam", 1))
        for age in ("0-64", "65+")
    ]
    header = "Year,Week,State,Pathogen,Age,People,Admitted,In bed,Flag"
    Path("weekly.csv").write_text("\n".join([header, *rows]))
    Path("outbreak.csv").write_text(outbreak_csv(days=7 * weeks))


def write_season_sources(until):
    """The files that the settings of 4134889 name: admissions in winters, and wastewater beside them."""
    admissions = admissions_in_winters(until, places=("North",))
    admissions.to_csv("admissions.csv", index=False)
    sewage = admissions[["date", "region"]].assign(copies=(admissions["new_admissions"] * 12.5).round(1))
    sewage.to_csv("sewage.csv", index=False)
