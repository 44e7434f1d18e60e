"""Markdown tables on standard output."""

from collections.abc import Iterable, Sequence


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as soon as it has been measured."""
    print(f"\n### {title}\n")
    print(_line(columns))
    print(_line(["---"] * len(columns)), flush=True)
    for row in rows:
        print(
            _line([figure(cell) if isinstance(cell, float) else cell for cell in row]), flush=True
        )


def figure(value: float) -> str:
    """Three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(f"{c:,}" if isinstance(c, int) else str(c) for c in cells) + " |"
