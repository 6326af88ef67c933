"""Reading XML tag by tag, so that a large file never has to be held whole."""

from __future__ import annotations

from collections.abc import Callable
from xml.parsers import expat

Attributes = dict[str, str]


class DeclaresEntities(ValueError):
    """No format that we read has a use for them, and a few lines of them can fill any memory."""


def parser_for(start: Callable[[str, Attributes], None]) -> expat.XMLParserType:
    """A parser that calls `start` at each tag."""

    def refuse_entity(*_: object) -> None:
        raise DeclaresEntities("it declares XML entities. Remove its DOCTYPE")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entity
    return parser
