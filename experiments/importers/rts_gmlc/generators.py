"""The rows of gen.csv: thermal units with heat-rate curves, units with a series, and storage."""

from collections.abc import Mapping
from itertools import count, takewhile

import numpy as np

from experiments.importers.curves import Step, convex_steps, three_part_curve
from experiments.importers.draft import Draft, Row, Varying
from experiments.importers.options import Options
from experiments.importers.rts_gmlc.series import DayAhead
from experiments.importers.source_folder import SourceFolder
from experiments.importers.source_table import EMPTY
from experiments.scenarios.layouts import CARBON
from networks.arrays import Floats

_MMBTU_IN_MWH = 3.412142
_POUNDS_IN_TONNE = 2204.623


class Generators:
    def __init__(
        self, draft: Draft, folder: SourceFolder, series: DayAhead, options: Options
    ) -> None:
        self._draft, self._series, self._options = draft, series, options
        self._table, self._stores = folder.table("gen.csv"), folder.table("storage.csv")
        self._capacity = self._table.numbers("PMax MW", least=0)
        positions = zip(
            self._stores.text("GEN UID"), self._stores.text("position", "head"), strict=True
        )
        self._head = {unit: row for row, (unit, at) in enumerate(positions) if at == "head"}
        self._columns: dict[str, Floats] = {}

    def add(
        self,
        zone_of: Mapping[str, str],
        area_of: Mapping[str, str],
        reserve_minutes: Mapping[str, float],
    ) -> None:
        table = self._table
        buses, kinds = table.among("Bus ID", zone_of, "a bus of bus.csv"), table.text("Unit Type")
        categories = table.text("Category" if table.has("Category") else "Unit Type")
        for row, name in enumerate(table.unique("GEN UID")):
            zone, owner = zone_of[buses[row]], f"Area {area_of[buses[row]]} {categories[row]}"
            reserve = self._value("Ramp Rate MW/Min", row) * reserve_minutes.get(categories[row], 0)
            columns: Row = {"owner": owner, "technology": categories[row], **self._failures(row)}
            columns["reserve_capacity"] = reserve or None
            if not self._capacity[row]:
                self._note("left out, having no active power", name)
            elif kinds[row] == "STORAGE":
                self._add_storage(row, name, zone, columns, 0.0)
            elif (available := self._series.get(name, "PMax MW")) is not None:
                self._add_renewable(row, name, zone, available, columns)
            elif (inflow := self._inflow(name)) is not None:
                self._add_storage(row, name, zone, columns, inflow)
            elif self._options.commitment or self._options.central:
                self._add_committed(row, name, zone, columns)
            else:
                self._add_thermal(row, name, zone, columns)

    def _value(self, column: str, row: int, default: float | None = 0.0) -> float:
        if column not in self._columns:
            self._columns[column] = self._table.numbers(column, default, least=0)
        return float(self._columns[column][row])

    def _note(self, text: str, name: str) -> None:
        self._draft.notes.add(self._table.file, text, name)

    def _failures(self, row: int) -> Row:
        if not (self._options.outages and self._value("FOR", row) and self._value("MTTR Hr", row)):
            return {}
        return {"outage_rate": self._value("FOR", row), "repair_hours": self._value("MTTR Hr", row)}

    def _inflow(self, name: str) -> Floats | None:
        if name not in self._head:
            return None
        return self._series.inflow(self._stores.text("Storage")[self._head[name]], name)

    def _add_renewable(
        self, row: int, name: str, zone: str, available: Floats, columns: Row
    ) -> None:
        capacity, fixed = self._capacity[row], self._series.get(name, "PMin MW")
        if name in self._head:
            self._draft.notes.add(
                self._stores.file, "output follows the series, with no store", name
            )
        if available.max() > capacity:
            self._note("the series is cut off at PMax MW", name)
        power, cost = available.clip(max=capacity), self._value("VOM", row)
        least = 0.0 if fixed is None else fixed
        self._draft.add_unit(name, zone, power, cost, least, capacity=capacity, **columns)

    def _add_storage(self, row: int, name: str, zone: str, columns: Row, inflow: Varying) -> None:
        if name not in self._head:
            self._table.refuse(row, "GEN UID", "storage.csv has no head storage for it", "Add one.")
        energy, level = (
            1000 * self._stores.numbers(f"{word} Volume GWh", 0.0, least=0)[self._head[name]]
            for word in ("Max", "Initial")
        )
        if "outage_rate" in columns:
            self._note("a store has no forced outages", name)
        reversible = 0.0 if np.any(inflow) else self._capacity[row]
        self._draft.add_storage(
            name,
            zone,
            columns["owner"],
            power=self._capacity[row],
            charge_power=self._value("Pump Load MW", row) or reversible,
            energy=energy,
            level=level,
            efficiencies=((self._value("Storage Roundtrip Efficiency", row) or 100) / 100, 1.0),
            inflow=inflow,
            variable_cost=self._value("VOM", row),
        )

    def _add_thermal(self, row: int, name: str, zone: str, columns: Row) -> None:
        capacity = self._capacity[row]
        steps = convex_steps(*self._heat_curve(row)) or [Step(0.0, capacity, 0.0)]
        steps[-1] = steps[-1]._replace(end=capacity)
        text = "without --commitment there is no minimum output, minimum time or start cost"
        self._note(f"{text}, and the heat-rate curve becomes its convex hull", name)
        ramp = 60 * self._value("Ramp Rate MW/Min", row)
        if len(steps) > 1 and (self._options.outages or 0 < ramp < capacity):
            self._note("each step has its share of the ramp, and any outages of its own", name)
        for number, (begin, end, rate) in enumerate(steps, start=1):
            share, own = (end - begin) / capacity, dict(columns)
            own["reserve_capacity"] = share * (columns["reserve_capacity"] or 0) or None
            if 0 < ramp < capacity:
                own |= {"ramp_up": share * ramp, "ramp_down": share * ramp}
            cost = self._burn(row, float(rate), own)
            label = f"{name} step {number}" if len(steps) > 1 else name
            self._draft.add_unit(label, zone, end - begin, cost, **own)

    def _add_committed(self, row: int, name: str, zone: str, columns: Row) -> None:
        """One unit with its minimums, its whole heat-rate curve and its starts from hot to cold."""
        draft = self._draft
        capacity = self._capacity[row]
        power, heat = self._heat_curve(row)
        no_load, steps = three_part_curve(power[1:] or [capacity], heat[1:] or [0.0])
        rates = [float(step.price) for step in steps]
        cost = self._burn(row, rates[0], columns)
        price = self._value("Fuel Price $/MMBTU", row)
        if "fuel" in columns:
            columns["no_load_fuel"] = no_load / _MMBTU_IN_MWH or None
            further = [{"efficiency": _MMBTU_IN_MWH / rate} for rate in rates]
        else:
            columns["no_load_cost"] = no_load * price or None
            further = [{"variable_cost": cost + price * (rate - rates[0])} for rate in rates]
        if 0 < (ramp := 60 * self._value("Ramp Rate MW/Min", row)) < capacity:
            columns |= {"ramp_up": ramp, "ramp_down": ramp}
        starts = self._start_costs(row)
        own = draft.add_unit(
            name,
            zone,
            capacity,
            cost,
            min_output=self._value("PMin MW", row) or None,
            min_up=self._value("Min Up Time Hr", row) or None,
            min_down=self._value("Min Down Time Hr", row) or None,
            start_cost=starts.pop(0.0) or None,
            **columns,
        )
        for step, cells in list(zip(steps, further, strict=True))[1:]:
            draft.rows["cost_steps"].append({"id": own, "above": step.begin, **cells})
        for hours, amount in starts.items():
            draft.rows["start_costs"].append({"id": own, "hours_off": hours, "start_cost": amount})
        draft.strategies[columns["owner"]] = "commitment"
        self._note("the fuel of a start counts as a cost, and not in the emissions", name)

    def _heat_curve(self, row: int) -> tuple[list[float], list[float]]:
        """Points in MW and MMBTU per hour, from 0. The first rate is a mean, the rest marginal."""
        power, heat, capacity = [0.0], [0.0], self._capacity[row]
        for point in takewhile(lambda n: not n or self._table.has(f"Output_pct_{n}"), count()):
            share = self._value(f"Output_pct_{point}", row, EMPTY if point else None)
            rate = self._value(f"HR_incr_{point}" if point else "HR_avg_0", row, EMPTY)
            if not share * capacity > power[-1]:
                continue
            if np.isnan(rate) or share > 1 + 1e-6:
                remedy = "Give a share of PMax MW up to 1, and a heat rate for it."
                self._table.refuse(
                    row, f"Output_pct_{point}", "this is no point of a curve", remedy
                )
            heat.append(heat[-1] + (share * capacity - power[-1]) * rate / 1000)
            power.append(share * capacity)
        return power, heat

    def _burn(self, row: int, rate: float, columns: Row) -> float:
        """Enter the fuel in the columns, and return the cost per MWh that it leaves over."""
        price, cost = self._value("Fuel Price $/MMBTU", row, None), self._value("VOM", row)
        if rate < _MMBTU_IN_MWH:
            return cost + price * rate
        fuel, prices = self._table.text("Fuel")[row], self._draft.series(price * _MMBTU_IN_MWH)
        known = self._draft.fuels.columns.get(fuel, prices)
        label = fuel if known[0] == prices[0] else f"{fuel} at {price}"
        pounds = self._value("Emissions CO2 Lbs/MMBTU", row)
        columns["fuel"] = self._draft.fuels.add(label, prices, shared=False)
        columns["efficiency"] = _MMBTU_IN_MWH / rate
        columns["emission_factor"] = pounds * _MMBTU_IN_MWH / _POUNDS_IN_TONNE
        self._draft.fuels.columns.setdefault(CARBON, self._draft.series(0.0))
        return cost

    def _start_costs(self, row: int) -> dict[float, float]:
        """The cost of a start by the hours off from which it applies; 0 is the hottest."""
        unit = "MBTU" if self._table.has("Start Heat Hot MBTU") else "MMBTU"
        costs: dict[float, float] = {}
        for state in ("Hot", "Warm", "Cold"):
            heat = self._value(f"Start Heat {state} {unit}", row)
            cost = heat * self._value("Fuel Price $/MMBTU", row)
            cost += self._value("Non Fuel Start Cost $", row)
            hours = 0.0 if state == "Hot" else self._value(f"Start Time {state} Hr", row)
            if cost > max(costs.values(), default=-1.0):
                costs[max(hours, *costs, 0.0)] = cost
        return costs
