"""Numbers as a sentence or a table shows them."""


def rounded(value: float, digits: int = 4) -> str:
    """A number to so many significant digits. A large one keeps its whole units, with no exponent.

    Examples
    --------
    >>> rounded(0.016812, 3), rounded(999.7, 3), rounded(53591.2)
    ('0.0168', '1,000', '53,591')
    """
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:.{digits}g}" if abs(value) > 1e-9 else "0"


def number(value: float | None) -> str:
    """A value as a reader wants to see it in a table."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"
