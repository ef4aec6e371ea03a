"""A plug-in's `block.limit` under the rolling horizon, which builds it anew from each window's steps."""

import pytest

from oxhub import PluginError, simulate
from oxhub.plugin import Component, Draw, Extension
from sites import demand, grid, study

ROLLING = {"type": "rolling", "window_hours": 24, "every_hours": 12, "gap": 0}


class Pump(Component):
    """Must run for a quarter of the time."""

    type = "pump"
    description: str = "its duty"

    def ports(self):
        return {"power": Draw("power", limit=4)}

    def constrain(self, block):
        timeline = block.timeline
        used = sum(hours * kw for hours, kw in zip(timeline.hours.tolist(), block.get("power"), strict=True))
        block.limit(self.description.format(timeline.total_hours), used == timeline.total_hours)


class Quota(Extension):
    """A limit on the cheap grid's import in each month."""

    key = "quota"
    in_reference = ()
    kwh: float
    pro_rata: bool
    description: str

    def constrain(self, block):
        kw, timeline = block.get("import", "cheap"), block.timeline
        for span, hours in zip(timeline.spans("month"), timeline.hours_by_span("month"), strict=True):
            used = sum(h * kw[t] for h, t in zip(hours.tolist(), span.steps, strict=True))
            allowed = self.kwh * span.weight if self.pro_rata else self.kwh
            block.limit(self.description.format(span.name), used <= allowed)


def pumped(pump):
    return study(12, step="6h", buses={"power": {"carrier": "electricity"}}, pump=pump, grid=grid(0.1))


def test_a_constant_from_the_timeline_counts_for_the_whole_horizon():
    assert simulate(pumped(Pump()), controller=ROLLING).total("pump.power") == pytest.approx(72)  # not one window's 24


def test_a_limit_that_cannot_be_followed_from_window_to_window_is_refused():
    with pytest.raises(PluginError, match=r"pump: 24 kWh: the controller rolling .* give it a description"):
        simulate(pumped(Pump(description="{:g} kWh")), controller=ROLLING)


@pytest.mark.parametrize("description", ["the quota of {}", "the quota"])
@pytest.mark.parametrize(("kwh", "pro_rata", "by_month"), [(868, True, [56, 62]), (50, False, [50, 50])])
def test_each_month_gets_its_own_quota(description, kwh, pro_rata, by_month):
    """Two days of January and two of February: 868 kWh a month are 28 and 31 kWh a day."""
    time = {"start": "2025-01-30", "step": "6h", "steps": 16}
    quota = Quota(kwh=kwh, pro_rata=pro_rata, description=description)
    site = study(16, keys={"time": time, "quota": quota}, homes=demand(10), cheap=grid(0.1), other=grid(0.5))
    kw = simulate(site, controller=ROLLING).dispatch["cheap.import"].to_numpy()
    assert (6 * kw.reshape(2, 8).sum(axis=1)).tolist() == pytest.approx(by_month)
