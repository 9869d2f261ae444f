"""Which venue suits a market."""

from agents.venues.base import Venue
from agents.venues.in_turn import PeriodVenue
from agents.venues.one_zone import OneZoneVenue
from agents.venues.whole_day import DayVenue
from simulator.clearing.designs import DESIGNS, DayAuction
from simulator.clearing.one_zone import OneZoneAuction
from simulator.market_grids import market_grid
from simulator.markets import Market
from simulator.plant import Plant
from simulator.system import PowerSystem


def open_venue(market: Market, system: PowerSystem, plant: Plant) -> Venue:
    if market.buys_security:
        from agents.venues.security import SecurityVenue

        return SecurityVenue(market, system, plant)
    if issubclass(DESIGNS[market.rules.design].auction_class, DayAuction):
        return DayVenue(market, system, plant)
    if OneZoneAuction.suits(market_grid(market, system.grid), market.rules):
        return OneZoneVenue(market, system, plant)
    return PeriodVenue(market, system, plant)
