"""What one road could carry, and what its results say of the traffic on it at the end of a run."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from arzsim.model import diagram
from arzsim.study.core import Profile

STEADY = 1e-3  # relative; flows closer than this have settled on the same value
ROUNDING = 1e-6

# Where traffic relaxes, the grid moves a bottleneck's discharge by up to about this much.
_DISCHARGE_ERROR = 0.03
# After so many relaxation times at the free speed, 5 % of an excess of speed is left.
_RELAXATION_LENGTHS = 3
_NEAR_CAPACITY = 0.8  # of the critical density; Greenshields' V carries 96 % of capacity there


class Road:
    """A road in some cases. Every attribute is a number, or an array over the cases.

    `values` are the settings by path, and `results` the road's variables. `w` is that of the
    drivers whom a junction sends onto it. What is not known is NaN, and raises no alarm.
    """

    def __init__(
        self, name: str, values: Mapping[str, Any], results: Mapping[str, Any], w: Any
    ) -> None:
        self.name, self._values, self._w = name, values, w
        self.flux, self.inflow = results["flux"], results["entry_flux"]
        self.desired, self.queue = results["desired_flux"], results["queue"]
        self.share, self._peak_density = results["flux_ratio"], results["peak_density"]
        self.diagram = diagram.diagram_of(values, name)
        self.lwr = np.asarray(values["simulation.model"]) == "lwr"
        self.riemann = np.asarray(values["simulation.method"]) == "riemann"
        self.relaxes = np.isfinite(self.setting("relaxation")) & ~self.lwr & ~self.riemann
        self._gamma = self.setting("gamma")

    def setting(self, key: str) -> Any:
        """NaN if it is absent, or changes in time."""
        value = self._values.get(f"{self.name}.{key}", np.nan)
        return np.asarray(np.nan if isinstance(value, Profile) else value, float)

    def gives(self, key: str) -> bool:
        return f"{self.name}.{key}" in self._values

    def varies(self, key: str) -> bool:
        """Whether a profile or a controller sets it."""
        profile = isinstance(self._values.get(f"{self.name}.{key}"), Profile)
        return profile or self.gives(f"{key}.alinea.target")

    @cached_property
    def _summit(self) -> tuple[Any, Any]:
        """The density and the speed of the largest flow on V, under the speed limit."""
        road = self.diagram
        speed = np.fmin(road.critical_speed, self.setting("speed_limit"))
        if road.real:
            return road.rho_max * road.wave_speed / (road.wave_speed + speed), speed
        return road.rho_max * (1 - speed / road.v_ref), speed

    @property
    def capacity(self) -> Any:
        """The most that traffic in equilibrium carries."""
        density, speed = self._summit
        return density * speed

    def _sonic_speed(self, w: Any) -> Any:
        return w * self._gamma / (1 + self._gamma)

    @cached_property
    def _sonic_density(self) -> Any:
        """Where the drivers who enter flow most, as in `model.road`."""
        pressure = self._w / (1 + self._gamma)
        scaled = pressure * self._gamma / self.diagram.v_p
        return self.diagram.rho_max * scaled ** (1 / self._gamma)

    @property
    def _free_supply(self) -> Any:
        return self._sonic_density * self._sonic_speed(self._w)

    @cached_property
    def _discharge(self) -> Any:
        """What the road takes from a jammed junction if nothing holds it back further down."""
        steady = np.minimum(self.capacity, self.diagram.discharge_flow)
        if not self.diagram.real and np.any(self.relaxes):
            # The sonic state on V has 1 − r = r^γ. Newton's method falls onto that root.
            gamma, r = np.maximum(self._gamma, 1), np.array(1.0)
            for _ in range(12):
                r = r - (r**gamma + r - 1) / (gamma * r ** (gamma - 1) + 1)
            sonic = 4 * r * (1 - r) * self.diagram.capacity
            steady = np.where(self.relaxes, np.minimum(steady, sonic), steady)
        relaxed = np.minimum(self._free_supply, np.where(self.relaxes, steady, np.inf))
        return np.where(self.lwr, steady, relaxed)

    def underused(self, roughly: bool = False) -> Any:
        """Whether it takes in less than a jammed junction could send onto it."""
        tolerance = np.where(self.relaxes | roughly, _DISCHARGE_ERROR, STEADY)
        inflow = np.where(self.riemann, self.flux, self.inflow)
        return inflow < self._discharge * (1 - tolerance)

    @cached_property
    def had_a_queue(self) -> Any:
        critical = np.where(self.lwr, self._summit[0], self._sonic_density)
        # Where nothing enters, the drivers have no w.
        critical = np.where(self.inflow == 0, self.diagram.critical_density, critical)
        return self._peak_density > critical * (1 + ROUNDING)

    def holds_back(self, speed: Any) -> Any:
        """Whether traffic at this speed lets less onto the road than a free road would."""
        sonic = np.where(self.lwr, self._summit[1], self._sonic_speed(self._w))
        return speed < np.where(np.isnan(sonic), self.diagram.critical_speed, sonic)

    @cached_property
    def initial_speed(self) -> Any:
        """NaN unless the study gives a state, and that holds traffic."""
        density, speed = self.setting("density"), self.setting("speed")
        on_curve = self.lwr | np.isnan(speed)
        speed = np.where(on_curve, diagram.speed(self.diagram, density), speed)
        occupied = density > 0 if self.gives("density") else self.desired > 0
        return np.where(occupied, speed, np.nan)

    @property
    def starts_jammed(self) -> Any:
        slow = self.initial_speed < self.diagram.critical_speed * (1 - ROUNDING)
        return slow & self.holds_back(self.initial_speed)

    @property
    def metered(self) -> Any:
        """Whether a fixed rate is what limits its flow."""
        return self.flux >= self.setting("metering") * (1 - ROUNDING)

    def overloaded(self, flow: Any) -> Any:
        """Whether this flow could not last, once traffic has relaxed."""
        return self.relaxes & (flow > self.capacity * (1 + STEADY))

    @property
    def may_have_been_overloaded(self) -> Any:
        """Whether traffic came near capacity at some time, and left before it had relaxed."""
        distance = _RELAXATION_LENGTHS * self.setting("relaxation") * self.diagram.v_ref
        busy = self._peak_density > _NEAR_CAPACITY * self._summit[0]
        return busy & (self.setting("length") < distance) & self.overloaded(self._free_supply)
