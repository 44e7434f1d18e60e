"""Times and durations, as the server takes them. One with no zone is UTC."""

from datetime import date, time, timedelta
from typing import Any

from spanweight_client.labels import as_list, is_missing


def sent_time(t: Any) -> float | str | None:
    """From a number, text, a date, a time of day, or one of NumPy's or pandas' values."""
    if t is None or isinstance(t, str | int):
        return t
    if is_missing(t):
        return None
    if getattr(getattr(t, "dtype", None), "kind", "") == "M":
        moment = t.astype("datetime64[us]")
        if isinstance(t := moment.item(), int):  # for a year that `datetime` cannot hold
            return str(moment)
    return t.isoformat() if isinstance(t, date | time) else float(t)


def sent_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """With `window`, `step` and `until` as text or numbers."""
    sent = dict(parameters)
    for name, value in parameters.items():
        if getattr(getattr(value, "dtype", None), "kind", "") == "m":
            if value.dtype.name.endswith(("[M]", "[Y]")):  # NumPy would take their mean length
                sent[name] = str(value)
                continue
            value = value.astype("timedelta64[us]").item()
        if isinstance(value, timedelta):
            micro = value // timedelta(microseconds=1)
            sent[name] = f"{micro}us" if micro % 10**6 else f"{micro // 10**6}s"
        elif name == "until":
            sent[name] = sent_time(value)
    return sent


def time_list(column: Any) -> list[Any]:
    """NumPy's `tolist` would turn nanoseconds into integers."""
    if getattr(getattr(column, "dtype", None), "kind", "") == "M" and not hasattr(column, "index"):
        return [*map(sent_time, iter(column))]
    return [*map(sent_time, as_list(column))]
