"""How a component tells the rule-based controllers to run it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class ControlRule:
    """What `Component.control_rule` returns. One port is the *load*, and the other ports follow from it.

    | The load | The controller |
    |---|---|
    | is a `Feed` | covers a deficit on its bus with it, after the stores and before the grid |
    | is a `Draw` | gives it the surplus of its bus, after the stores and before export |
    | has a `schedule` | runs it at that load, whatever else happens |

    Without a schedule, the load keeps to the component's size, its port's `limit`, `available` and the on/off keys.

    Attributes:
        load: The name of the port.
        ratios: The flow of each other port, for each unit of load: a number, a series or a `Curve`. For a load that is
            a `Draw`, the first `Feed` among them is the product, of which no more is made than its bus can take.
        no_load_flows: For any port of `ratios`, a further flow for each kW of size that is on.
        schedule: The load in each step, in kW or kg/h: a number or a series.
    """

    load: str
    ratios: Mapping[str, Any] = field(default_factory=dict)
    no_load_flows: Mapping[str, Any] = field(default_factory=dict)
    schedule: Any = None
