"""Writes tables.gz, beside this file, from the Python package `holidays`.

    pip install holidays==0.111 && python make.py

A place has a line with its code and its first and last year. Each holiday then has a line with a
tab, its name, a tab and its days: the first since 1970, and each later one since the one before. A
region lists only how it differs from its country; a name after "-" is one that it lacks.
"""

import gzip
import itertools
import warnings
from collections import defaultdict
from datetime import date
from pathlib import Path

import holidays

YEARS = range(1980, 2061)

# Sweden counts every Sunday, which the week's season already holds.
MOST_DAYS_A_YEAR = 45

Days = set[tuple[str, int]]


def days_of(country: str, region: str | None) -> Days:
    table = holidays.country_holidays(country, subdiv=region, years=YEARS, language="en_US")
    epoch = date(1970, 1, 1)
    return {(name, (day - epoch).days) for day in table for name in table.get_list(day)}


def lines(sign: str, days: Days) -> list[str]:
    by_name = defaultdict(list)
    for name, day in sorted(days):
        by_name[name].append(day)
    return [
        f"\t{sign}{name}\t" + " ".join(str(b - a) for a, b in itertools.pairwise([0, *own]))
        for name, own in by_name.items()
        if len(own) <= MOST_DAYS_A_YEAR * len({day // 365 for day in own})
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    text = []
    for country, regions in sorted(holidays.list_supported_countries(False).items()):
        national = days_of(country, None)
        if not national:
            continue
        years = [date.fromordinal(719_163 + day).year for _, day in national]
        span = f"{min(years)} {max(years)}"
        text += [f"{country} {span}", *lines("", national)]
        for region in regions:
            own = days_of(country, region)
            text.append(f"{country}-{region.upper().replace(' ', '_')} {span}")
            text += lines("", own - national) + lines("-", national - own)
    packed = gzip.compress("\n".join(text).encode(), mtime=0)
    Path(__file__).with_name("tables.gz").write_bytes(packed)


if __name__ == "__main__":
    main()
