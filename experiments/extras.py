"""The optional parts of gridbid, and what each needs installed."""

from importlib.util import find_spec

from simulator.errors import GridbidError

_MODULES = {
    "classroom": ("fastapi", "uvicorn", "segno", "psutil"),
    "cluster": ("distributed",),
    "learning": ("pettingzoo",),
}


def require_extra(extra: str) -> None:
    if missing := [name for name in _MODULES[extra] if find_spec(name) is None]:
        raise GridbidError(
            f"This needs the extra '{extra}', of which {missing[0]} is missing. "
            f"Run pip install 'gridbid[{extra}]', or in a clone pip install '.[{extra}]'."
        )
