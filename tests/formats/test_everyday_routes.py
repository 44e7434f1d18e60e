"""The cases of `everyday/expected.json`, sent to a server, each to its `route` with its `query`.

`weights` is a timeline's column, and `vertex` one row of the listing. What a case `mentions` must
be in a warning or a refusal, unless the reply is right.
"""

from urllib.parse import parse_qsl

import pytest

from tests.formats.test_everyday import ALL_CASES, FOLDER


@pytest.fixture
def send(client, new_session):
    def send(case, data, more=""):
        """Whether the reply is right, and what it says is in doubt."""
        query = dict(parse_qsl(case.get("query", "")) + parse_qsl(more))
        route, session = case.get("route"), new_session(algorithm="exact")
        if route == "timeline":
            response = client.post("/timeline", content=data, params=query)
        else:
            path = "/vertices/import" if route == "vertices" else "/import"
            response = session.post(path, content=data, params=query)
        reply = response.json()
        if response.status_code != 200:
            assert response.status_code in (413, 422)
            return False, reply["detail"]
        return is_right(case, reply, session), " ".join(reply["read_as"]["warnings"])

    return send


def is_right(case, reply, session):
    if "vertex" in case:
        listed = {
            one["id"]: one["attributes"] for one in session.get("/vertices").json()["vertices"]
        }
        found = listed.get(case["vertex"]["id"], {})
        return (
            len(listed) == case["vertices"]
            and case["vertex"]["attributes"].items() <= found.items()
        )
    if case.get("route") == "timeline":
        return reply["weight"] == case.get("weights")
    found = reply["weight"], reply["vertices"], reply["edges"]
    return found == (pytest.approx(case["weight"]), case["vertices"], case["edges"])


@pytest.mark.parametrize("name", ALL_CASES)
def test_it_is_read_right_or_says_what_is_in_doubt(send, name):
    case, data = ALL_CASES[name], (FOLDER / name).read_bytes()
    is_read_right, said = send(case, data)
    if "refusal_names" in case:
        assert case["refusal_names"] in said
    elif "mentions" in case:
        assert is_read_right or case["mentions"] in said
    elif "settled_by" in case:
        assert is_read_right or any(f"{key}=" in said for key, _ in parse_qsl(case["settled_by"]))
        assert send(case, data, case["settled_by"])[0]
    else:
        assert is_read_right, said
