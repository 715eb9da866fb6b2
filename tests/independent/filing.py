"""Reads a filing folder, and holds the results. Numbers are exact fractions."""

import csv
import datetime
import math
import tomllib
from fractions import Fraction
from pathlib import Path

CODES = {"class", "of", "successor", "companion", "expected_from", "claim", "accident", "risk"}
WHOLE = {"year", "report", "time", "excluded_before"}
DATES = {"effective"}
UNROUNDED_PLACES = 6


class Refused(Exception):
    """The method says that this filing has no answer."""


def rounded(value, places=0):
    """Rounds half away from zero."""
    scaled = abs(Fraction(value)) * 10**places
    whole = math.floor(scaled + Fraction(1, 2))
    return Fraction(-whole if value < 0 else whole, 10**places)


def nearest(value, step):
    return rounded(value / step) * step


def written(value, places):
    """Writes a number with exactly this many places."""
    digits = str(abs(rounded(value, places)) * 10**places).zfill(places + 1)
    sign = "-" if rounded(value, places) < 0 else ""
    return sign + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def label(value):
    """Writes a number as it appears in an address."""
    return written(value, UNROUNDED_PLACES).rstrip("0").rstrip(".")


def held(value, low, high):
    return max(low, min(high, value))


def mean(values, weights=None):
    """A weighted mean, which is plain if there is no weight."""
    values, weights = list(values), list(weights or [])
    if not any(weights):
        return sum(values) / Fraction(len(values))
    return sum(v * w for v, w in zip(values, weights)) / Fraction(sum(weights))


def in_years(date):
    """Places a date on a line measured in years."""
    return date.year + (date.month - 1 + Fraction(date.day - 1, 31)) / 12


def number(value):
    """Reads a number, a percentage or a fraction, and leaves anything else as it is."""
    if not isinstance(value, str):
        return value
    try:
        return Fraction(value[:-1]) / 100 if value.endswith("%") else Fraction(value)
    except ValueError:
        return value


def cell(table, column, text):
    if column in CODES and table != "table_b":
        return text
    if column in WHOLE:
        return int(text)
    if column in DATES:
        return datetime.date.fromisoformat(text)
    return text.lower() if column == "group" else number(text)


def flattened(section, prefix=""):
    """Yields the address and value of each setting."""
    for key, value in section.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}/")
        else:
            yield prefix + key, number(value)


class Filing:
    """The inputs of one folder, and every result so far, by address."""

    def __init__(self, folder):
        self.folder = Path(folder)
        text = (self.folder / "filing.toml").read_text(encoding="utf-8")
        self.toml = tomllib.loads(text, parse_float=Fraction)
        self.values = dict(flattened(self.toml))
        self.selections = {s["address"]: number(s["value"]) for s in self.toml.get("selection", [])}
        self.effective = in_years(self.toml["effective"])
        self.places = {}

    def table(self, name):
        """The rows of a CSV file without their empty cells, or none if there is no file."""
        path = self.folder / f"{name}.csv"
        if not path.exists():
            return []
        with path.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        return [{k: cell(name, k, text) for k, text in row.items() if text} for row in rows]

    def keyed(self, name, column):
        return {row[column]: row for row in self.table(name)}

    def section(self, address):
        """The values directly under an address."""
        parts = (a.rpartition("/") + (value,) for a, value in self.values.items())
        return {name: value for head, _, name, value in parts if head == address}

    def __contains__(self, address):
        return address in self.values

    def __getitem__(self, address):
        return self.values[address]

    def get(self, address, default=None):
        return self.values.get(address, default)

    def put(self, address, value, places=None):
        """Records a result, rounded if places are given. Returns it, or its selection."""
        value = Fraction(value) if places is None else rounded(value, places)
        self.values[address] = self.selections.get(address, value)
        self.places[address] = places
        return self.values[address]

    def printed(self, address):
        places = self.places[address]
        return written(self[address], UNROUNDED_PLACES if places is None else places)
