"""The units that a table's header may give, as people spell them."""

from __future__ import annotations

import math
import re
from fractions import Fraction


def _spelled(*units: tuple[str, float | Fraction]) -> dict[str, Fraction]:
    return {word: Fraction(size) for words, size in units for word in words.split()}


def _with_plurals(words: str) -> str:
    return " ".join(f"{word} {word}s" for word in words.split())


SECONDS = _spelled(
    ("s " + _with_plurals("sec second") + " sek sekunden", 1),
    ("ms millis " + _with_plurals("msec millisec millisecond"), Fraction(1, 10**3)),
    ("us µs μs micros " + _with_plurals("usec µsec microsec microsecond"), Fraction(1, 10**6)),
    ("ns nanos " + _with_plurals("nsec nanosec nanosecond"), Fraction(1, 10**9)),
    (_with_plurals("min minute"), 60),
    ("h " + _with_plurals("hr hour"), 3600),
    (_with_plurals("day"), 86400),
)
METRES = _spelled(
    ("m " + _with_plurals("metre meter"), 1),
    ("mm " + _with_plurals("millimetre millimeter"), 0.001),
    ("cm " + _with_plurals("centimetre centimeter"), 0.01),
    ("km " + _with_plurals("kilometre kilometer"), 1000),
    ("ft feet foot", 0.3048),
    ("in inch inches", 0.0254),
    (_with_plurals("yd yard"), 0.9144),
    ("mi " + _with_plurals("mile"), 1609.344),
)
DEGREES = _spelled(
    ("° º dd grad " + _with_plurals("deg degree"), 1),
    (_with_plurals("rad radian"), 180 / math.pi),
    (_with_plurals("cdeg centidegree"), 0.01),
    ("e7 dege7", 1e-7),
    (_with_plurals("semicircle"), 180 / 2**31),
)
KNOWN = SECONDS.keys() | METRES.keys() | DEGREES.keys()
_OF_A_SENSOR = re.compile(
    r".+/\s*(s|sec|h|hr|min)(\W?\d)?|g|mg|[mµμun]t|gauss|mph|kph|kmh|mps|fps|kn|kts?|knots|dps|rpm|%"
)


def is_of_a_sensor(unit: str) -> bool:
    """Whether it is that of a speed, a force or a field, and so of no place, time or angle."""
    return _OF_A_SENSOR.fullmatch(unit) is not None
