"""A case of Power Grid Lib's unit commitment library, as one auction of the central design."""

import json
import math
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from experiments.importers.curves import three_part_curve
from experiments.importers.draft import ANY_DAY, Draft, Row, timeline_from
from experiments.importers.notes import Notes
from experiments.importers.options import Options
from experiments.reading.document import Document
from experiments.reading.files import read_text
from experiments.reading.numbers import CellError
from experiments.reading.problems import InputError, Place, Problems
from experiments.reading.settings import validate

_MOST_BYTES = 64 * 2**20
_ZONE = "system"
# The library allows no lost load and no shortfall of reserve, so both are priced out of reach.
_ENERGY_CAP = 1_000_000
_RESERVE_CAP = 500_000
_GAP = 0.01
_Amount = Annotated[float, Field(ge=0)]


class _Record(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class _Point(_Record):
    mw: _Amount
    cost: float


class _Start(_Record):
    lag: _Amount
    cost: _Amount


class _Thermal(_Record):
    must_run: bool
    power_output_minimum: _Amount
    power_output_maximum: _Amount
    ramp_up_limit: _Amount
    ramp_down_limit: _Amount
    ramp_startup_limit: _Amount
    ramp_shutdown_limit: _Amount
    time_up_minimum: _Amount
    time_down_minimum: _Amount
    power_output_t0: _Amount
    unit_on_t0: bool
    time_up_t0: _Amount
    time_down_t0: _Amount
    startup: list[_Start] = Field(min_length=1)
    piecewise_production: list[_Point] = Field(min_length=1)

    @model_validator(mode="after")
    def _curve_spans_the_range(self) -> Self:
        power = [point.mw for point in self.piecewise_production]
        ends = (self.power_output_minimum, self.power_output_maximum)
        if power != sorted(power) or not np.allclose((power[0], power[-1]), ends, atol=0.01):
            cause = "piecewise_production does not rise from the minimum output to the maximum"
            raise CellError(cause, "Correct its points.")
        return self


class _Renewable(_Record):
    power_output_minimum: list[_Amount]
    power_output_maximum: list[_Amount]


class _Case(_Record):
    time_periods: int = Field(ge=1, le=31 * 24)
    demand: list[_Amount]
    reserves: list[_Amount] | None = None
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = Field(default_factory=dict)


def read_pglib_uc(source: Path, _: Options) -> Draft:
    """Read a case into a scenario whose production cost is the library's objective."""
    case = _read_case(source)
    draft = Draft(timeline_from(ANY_DAY, case.time_periods), Notes())
    draft.settings["days_per_gate"] = math.ceil(case.time_periods / 24)
    draft.add_demand(_ZONE, _ZONE, np.array(case.demand))
    for name, thermal in case.thermal_generators.items():
        _add_thermal(draft, source.name, name, thermal)
    for name, each in case.renewable_generators.items():
        most = np.array(each.power_output_maximum)
        least = np.array(each.power_output_minimum)
        draft.add_unit(name, _ZONE, most, 0.0, least, owner=name, technology="renewable")
    limits = {"price_floor": -_ENERGY_CAP, "price_cap": _ENERGY_CAP}
    draft.markets["day_ahead"] = {"gate": "12:00", "design": "central", "mip_gap": _GAP} | limits
    if case.reserves and any(case.reserves):
        size, profile = draft.scaled("reserves", np.array(case.reserves))
        keys: Row = {"product": "reserve", "cleared_with": "day_ahead", "requirement": size}
        keys["price_cap"] = _RESERVE_CAP
        draft.markets["reserve"] = keys | ({"profile": profile} if profile else {})
    text = "lost load and a shortfall of reserve are priced out of reach, and not forbidden"
    draft.notes.add(source.name, f"{text}; mip_gap in scenario.yaml is {_GAP}")
    records = (case, *case.thermal_generators.values(), *case.renewable_generators.values())
    others = (key for each in records for key in each.model_extra or () if key != "name")
    draft.notes.add_if_any(source.name, "these fields are not carried over", others)
    return draft


def _read_case(source: Path) -> _Case:
    remedy = "Give one case of pglib-uc, as a .json file."
    if source.is_dir():
        raise InputError.about(source, "this is a folder", remedy)
    problems = Problems()
    try:
        values = json.loads(read_text(source, _MOST_BYTES, None, problems))
    except json.JSONDecodeError as error:
        cause = f"this is not JSON ({error.msg})"
        raise InputError.at(Place(source.name, error.lineno), cause, remedy) from error
    except (RecursionError, ValueError) as error:
        raise InputError.about(
            source, "this is too deep or too long to be a case", remedy
        ) from error
    if not isinstance(values, dict):
        raise InputError.about(source, "this is not a case", remedy)
    case = validate(_Case, Document(source.name, values), problems)
    problems.raise_any()
    assert case is not None
    series = {"demand": case.demand, "reserves": case.reserves}
    for name, each in case.renewable_generators.items():
        series[f"renewable_generators.{name}.power_output_minimum"] = each.power_output_minimum
        series[f"renewable_generators.{name}.power_output_maximum"] = each.power_output_maximum
    for key, by_hour in series.items():
        if by_hour is not None and len(by_hour) != case.time_periods:
            cause = f"it has {len(by_hour)} values, but time_periods is {case.time_periods}"
            raise InputError.at(Place(source.name, None, key), cause, "Give one for each hour.")
    return case


def _add_thermal(draft: Draft, file: str, name: str, unit: _Thermal) -> None:
    """The library's ramps also bind in a first and a last hour, on the output above the minimum."""
    least = unit.power_output_minimum
    most = unit.power_output_maximum
    if not most:
        draft.notes.add(file, "left out, having no capacity", name)
        return
    power = [point.mw for point in unit.piecewise_production]
    cost = [point.cost for point in unit.piecewise_production]
    no_load, steps = three_part_curve(power, cost)
    slopes = np.diff(cost) / np.maximum(np.diff(power), 1e-9)
    if (np.diff(slopes) < -1e-6).any():
        draft.notes.add(file, "the cost curve is replaced by its convex hull", name)
    hottest, *colder = sorted(unit.startup, key=lambda start: start.lag)
    # gridbid takes a unit to be on only while it produces.
    on_from = max(least, 0.001)
    own = draft.add_unit(
        name,
        _ZONE,
        most,
        steps[0].price,
        on_from * unit.must_run,
        owner=name,
        technology="thermal",
        min_output=least or None,
        no_load_cost=no_load or None,
        start_cost=hottest.cost,
        min_up=unit.time_up_minimum,
        min_down=unit.time_down_minimum,
        ramp_up=unit.ramp_up_limit,
        ramp_down=unit.ramp_down_limit,
        start_limit=max(min(unit.ramp_startup_limit, least + unit.ramp_up_limit), on_from),
        stop_limit=max(min(unit.ramp_shutdown_limit, least + unit.ramp_down_limit), on_from),
        initial_output=max(unit.power_output_t0, on_from) * unit.unit_on_t0,
        initial_hours=unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0,
        reserve_capacity=most - least,
    )
    if min(unit.ramp_startup_limit, unit.ramp_shutdown_limit) < least:
        draft.notes.add(file, "a start-up or shut-down limit is raised to the minimum", name)
    draft.rows["cost_steps"] += [
        {"id": own, "above": step.begin, "variable_cost": step.price} for step in steps[1:]
    ]
    draft.rows["start_costs"] += [
        {"id": own, "hours_off": start.lag, "start_cost": start.cost} for start in colder
    ]
