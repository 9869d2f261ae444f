"""Phrases that messages, summaries and reports share."""


def counted(count: float, noun: str) -> str:
    """
    >>> counted(1.0, "hour"), counted(0.25, "hour"), counted(8760, "hour")
    ('1 hour', '0.25 hours', '8,760 hours')
    """
    digits = f"{count:,.2f}".rstrip("0").rstrip(".")
    return f"{digits} {noun}" + ("" if count == 1 else "s")
