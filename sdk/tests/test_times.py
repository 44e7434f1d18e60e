"""Windows, timelines and the writer. Needs only httpx and pytest."""

import asyncio
import time
from datetime import UTC, date, datetime, timedelta

import httpx
import pytest

from spanweight_client import AsyncClient, Client, SpanweightError

DAY = datetime(2026, 3, 1, tzinfo=UTC)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("count", [2, 200], ids=["as JSON", "as Arrow"])
@pytest.mark.parametrize(
    "t", [DAY, DAY.replace(tzinfo=None), DAY.date(), DAY.isoformat(), DAY.timestamp()]
)
def test_writes_take_any_kind_of_time(client, roads, t, count):
    calls = client.create("test-calls", window=timedelta(hours=1), combine="count")
    assert calls.set("a", "b", t=t).t == DAY.timestamp()
    assert calls.apply(["a"] * count, ["b"] * count, t=[t] * count).weight == count + 1
    mixed = [DAY.timestamp() - 7200, date(2026, 3, 1), DAY + timedelta(minutes=30)] * count
    applied = calls.apply(["b"] * len(mixed), ["c"] * len(mixed), t=mixed)
    assert (applied.weight, applied.late) == (3 * count + 1, count)
    assert calls.advance(DAY + timedelta(hours=1)).weight == count


def test_a_timeline_and_a_load_from_columns(client, roads):
    times = [DAY + timedelta(hours=hours) for hours in (0, 1, 5)]
    columns = [(0, 1), (0, 2), (0, 1)], [(0, 2), "x,y", "x,y"], [4, 5, 6], times
    found = client.timeline(columns, window=timedelta(hours=2), step="1h")
    assert (found.weight, found.t[0], len(found)) == ([4, 9, 5, 0, 0, 6], DAY.timestamp(), 6)
    calls = client.create("test-calls", window="2h")
    assert calls.load(columns, until=times[1]).weight == 9
    assert calls.bottleneck((0, 1), "x,y").path == [(0, 1), (0, 2), "x,y"]
    with pytest.raises(TypeError, match="tuple of columns"):
        client.timeline([1, 2, 3])


def test_a_writer_sends_by_size_and_by_delay(roads):
    with roads.writer(size=300, delay=3600) as writer:
        for x in range(700):
            writer.insert(x, x + 1, 2)
        assert (writer.landed, roads.weight().version) == (600, 2)
        writer.delete(0, 1)
    assert (writer.landed, writer.reading.weight) == (701, 1398)
    with pytest.raises(ValueError, match="closed"):
        writer.set(1, 2, 3)
    writer = roads.writer(delay=0.01)
    writer.set(0, 1, 5)
    until(lambda: writer.landed)
    assert roads.weight().weight == 1403


def test_a_writer_that_fails_says_what_has_landed_and_sends_no_more(roads):
    writer = roads.writer(size=4, delay=3600)
    for x in range(7):
        writer.set(x, x + 1 if x != 5 else x, 1)
    with pytest.raises(SpanweightError, match="first 4 updates") as raised:
        writer.set(7, 8, 1)
    assert (raised.value.code, raised.value.index, raised.value.applied) == ("self_loop", 5, 4)
    assert [update[1] for update in writer.unsent] == [4, 5, 6, 7]
    for again in (lambda: writer.set(8, 9, 1), writer.close):
        with pytest.raises(SpanweightError, match="self_loop"):
            again()
    assert roads.weight().edges == writer.landed == 4


def test_a_batch_with_no_reply_is_not_sent_again_though_a_timer_sent_it():
    sent = []

    def vanish(request):
        sent.append(request)
        raise httpx.ReadError("gone")

    writer = Client(transport=httpx.MockTransport(vanish)).session("s").writer(delay=0.01)
    writer.set(1, 2, 3)
    until(lambda: writer.unsent)
    with pytest.raises(SpanweightError) as raised:
        writer.close()
    assert (raised.value.may_have_landed, len(sent), writer.landed) == (True, 1, 0)


def test_an_awaited_writer_keeps_the_order(url, client):
    async def scenario():
        async with AsyncClient(url) as awaited:
            calls = await awaited.create("test-calls", window=100)
            async with calls.writer(size=50, delay=0.001) as writer:
                for w in range(500):
                    await writer.set("a", "b", w, t=7)
                    while w % 97 == 0 and writer.landed <= w:  # until its timer has sent them
                        await asyncio.sleep(0.001)
            assert (writer.landed, (await calls.weight()).weight) == (500, 499)

    asyncio.run(scenario())
