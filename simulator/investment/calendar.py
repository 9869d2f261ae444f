"""The clock of the years: a SimPy process for each thing that happens once a year."""

from collections.abc import Callable, Generator, Sequence

import simpy


def run_years(years: range, events: Sequence[Callable[[int], None]]) -> None:
    """Call each event with the year, in the order given, for one year after another.

    >>> run_years(range(2030, 2032), [lambda y: print("review", y), lambda y: print("trade", y)])
    review 2030
    trade 2030
    review 2031
    trade 2031
    """
    clock = simpy.Environment(initial_time=years.start)

    def yearly(event: Callable[[int], None], share: float) -> Generator[simpy.Event, None, None]:
        for year in years:
            yield clock.timeout(year + share - clock.now)
            event(year)

    for number, event in enumerate(events):
        clock.process(yearly(event, number / len(events)))
    clock.run()
