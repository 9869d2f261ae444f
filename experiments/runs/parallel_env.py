"""Opening a scenario as an environment for reinforcement learning."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments.extras import require_extra
from experiments.reading.names import Names, suggest
from experiments.reading.problems import InputError, quoted
from experiments.scenarios.opening import scenario_folder
from experiments.scenarios.scenario import read_scenario


def parallel_env(
    scenario: str | Path,
    *,
    owners: Sequence[str] | None = None,
    max_markup: float = 100.0,
    overrides: Mapping[str, object] | None = None,
) -> Any:
    """Open a scenario as a PettingZoo parallel environment, for reinforcement learning.

    A step is one gate of the main market, and an episode the whole run. An action gives each of an
    owner's units a mark-up on its marginal cost, as a share of `max_markup`. The reward is the
    owner's profit in all markets up to the next step, before start-up costs. docs/market-power.md
    lists what an agent observes.

    Args:
        scenario: A scenario's folder, or the name of a bundled example.
        owners: The owners of units that are the environment's agents; by default all. The others
            bid by their strategies.
        max_markup: The mark-up per MWh that an action of 1 stands for.
        overrides: Values for dotted keys of scenario.yaml.

    Returns:
        A `pettingzoo.ParallelEnv`. Call its `reset` before the first `step`.

    Raises:
        InputError: The scenario cannot be used, `owners` is empty or names one without units, or
            `max_markup` is not a finite number above 0.
        GridbidError: The extra `learning` is not installed.
    """
    if not 0 < max_markup < math.inf:
        cause = f"{quoted(max_markup)} is not allowed here"
        raise InputError.about("max_markup", cause, "It must be a number above 0.")
    require_extra("learning")
    from experiments.runs.environment import MarketEnv

    loaded = read_scenario(scenario_folder(scenario), overrides or {})
    firms = Names(loaded.system.units.owner)
    named = [owners] if isinstance(owners, str) else owners
    chosen = firms.names if named is None else list(named)
    if not chosen:
        raise InputError.about("owners", "the list is empty", "Leave it out to steer all owners.")
    for owner in chosen:
        if firms.number(owner) < 0:
            cause = f"{quoted(owner)} owns no unit"
            raise InputError.about("owners", cause, suggest(owner, firms.names))
    return MarketEnv(loaded, list(dict.fromkeys(map(firms.canonical, chosen))), max_markup)
