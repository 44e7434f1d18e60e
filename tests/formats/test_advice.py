"""Warnings and refusals say in fields what their text says in words."""

import random
import re

import pytest

from app.api.routes.cluster_names import NameParameters
from app.api.routes.files import ImportParameters
from app.formats import ReadOptions, preview_file
from app.formats.models import SETTLED_BY
from tests.formats.reading import SAMPLES
from tests.servers import ROOT

FILES = [path for folder in (SAMPLES, SAMPLES.with_name("everyday")) for path in folder.iterdir()]


def named_in(text):
    return set(re.findall(r"\b(\w+)=", re.sub(r"\B'[^']*'\B", "", text))) & {
        *ReadOptions.model_fields
    }


def advice_on(data):
    preview = preview_file(data, ReadOptions())
    if preview.refusal:
        assert preview.refusal_details.detail == preview.refusal
        return [preview.refusal_details]
    assert [advice.detail for advice in preview.read_as.warning_details] == preview.read_as.warnings
    return preview.read_as.warning_details


def test_a_parameter_that_the_text_names_is_listed():
    rng, codes = random.Random(1), set()
    for data in (path.read_bytes() for path in sorted(FILES)):
        spots = [rng.randrange(len(data)) for _ in range(8 * (b"\0" not in data))]
        damaged = [
            data[:at] + rng.choice([b",", b"\n", b"\t", b"", b"x"]) + data[at + 1 :] for at in spots
        ]
        for advice in (advice for file in (data, *damaged) for advice in advice_on(file)):
            codes.add(advice.code)
            if named := named_in(advice.detail):
                assert named & {*advice.parameters} or advice.code == "foreign_format", advice
    assert len(codes) > 10


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("6,2,4,1289241912\n6,5,2,1289241941\n", {}, "columns"),
        ('a,b,"1,234"\n', {}, "decimal_mark"),
        ("a,b,c\n0,-1,2\n-1,0,3\n2,3,0\n", {"strict": True}, "no_edge"),
        ("a,b,1\n", {"sheet": "x"}, "sheet"),
        ("%PDF-1.7", {}, "foreign_format"),
        ('{"edges": [\n', {}, "content"),
    ],
)
def test_a_refusal_has_its_reason_and_parameters(client, session, text, options, reason):
    problem = session.post("/import", content=text, params=options).json()
    assert (problem["reason"], tuple(problem["parameters"])) == (reason, SETTLED_BY[reason])
    previewed = client.post("/preview", content=text, params=options).json()["refusal_details"]
    assert previewed == {"code": reason, **{key: problem[key] for key in ("parameters", "detail")}}


def test_every_code_is_documented_and_names_real_parameters():
    manual = (ROOT / "docs/files.md").read_text()
    assert [code for code in SETTLED_BY if f"`{code}`" not in manual] == []
    assert {name for names in SETTLED_BY.values() for name in names} <= {
        *ImportParameters.model_fields,
        *NameParameters.model_fields,
    }
