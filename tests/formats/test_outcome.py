"""How a doubt about the outcome becomes a warning, or another reading."""

import pytest

from app.errors import AmbiguousFile
from app.formats import outcome
from app.formats.outcome.doubt import Doubt, OtherReading
from tests.formats.reading import parse

TEXT = "source,target,weight,a,b\nx,y,1,2,z\n"


def doubting(monkeypatch, doubted, instead):
    def check(source, parsed):
        if source.table.names[source.choice.w] in doubted:
            yield Doubt("Odd. Pass w=.", "weight_column", OtherReading({"w": instead}, "Changed."))

    monkeypatch.setattr(outcome, "CHECKS", (check,))


def test_another_reading_is_taken_with_a_note(monkeypatch):
    doubting(monkeypatch, ["weight"], "a")
    parsed = parse(TEXT, strict="all")
    assert (parsed.edges.w.tolist(), parsed.read_as.notes[0]) == ([2], "Changed.")


@pytest.mark.parametrize(
    ("doubted", "instead", "options"),
    [(["weight"], "a", {"w": 3}), (["weight", "a"], "a", {}), (["weight"], "b", {})],
    ids=["the user has chosen", "the other is in doubt", "the other is refused"],
)
def test_or_else_the_doubt_is_a_lenient_warning(monkeypatch, doubted, instead, options):
    doubting(monkeypatch, doubted, instead)
    parsed = parse(TEXT, strict=True, **options)
    assert (parsed.edges.w.tolist(), parsed.read_as.warnings) == ([1], ["Odd. Pass w=."])
    with pytest.raises(AmbiguousFile, match="Odd"):
        parse(TEXT, strict="all", **options)
