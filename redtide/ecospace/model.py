"""A balanced food web laid out on a grid, ready to step."""

from dataclasses import dataclass

import numpy as np

from redtide.arrays import Floats
from redtide.ecospace.cohorts import Cohorts, derive_cohorts, padded
from redtide.ecospace.fishing import Fleets, calibrate_fleets
from redtide.ecospace.habitat import Seascape
from redtide.ecospace.movement import Faces, cell_faces
from redtide.ecospace.rates import Links, Rates, baseline_handling, calibrate_links, derive_rates
from redtide.ecospace.state import State
from redtide.errors import InputError
from redtide.foodweb.balance import Balance


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that stays the same from month to month."""

    balance: Balance
    seascape: Seascape
    steps_per_month: int
    area_km2: Floats
    rates: Rates
    links: Links
    fleets: Fleets
    cohorts: Cohorts
    faces: Faces
    dispersal_km_per_year: Floats

    def initial_state(self) -> State:
        """The balance's biomass, spread in proportion to habitat capacity."""
        biomass = self.balance.biomass[:, None] * self.seascape.relative_density
        return State(
            biomass=biomass,
            feeding_time=np.ones_like(biomass),
            handling=baseline_handling(self.balance)[:, None] * np.ones_like(biomass),
            numbers=padded([ages.numbers for ages in self.balance.ages]),
            weight=padded([ages.weight for ages in self.balance.ages]),
        )


def build_model(balanced: Balance, seascape: Seascape, steps_per_month: int = 1) -> Model:
    """Calibrate feeding and fishing to the habitat.

    Feeding and movement take ``steps_per_month`` steps. Cohorts, fleets and feeding time change
    once a month.
    """
    if steps_per_month < 1:
        raise InputError(f"steps per month must be 1 or more, not {steps_per_month}")
    return Model(
        balance=balanced,
        seascape=seascape,
        steps_per_month=steps_per_month,
        area_km2=seascape.area_km2,
        rates=derive_rates(balanced, seascape),
        links=calibrate_links(balanced, seascape),
        fleets=calibrate_fleets(balanced, seascape),
        cohorts=derive_cohorts(balanced, seascape),
        faces=cell_faces(seascape.grid),
        dispersal_km_per_year=np.array(
            [group.dispersal_km_per_year for group in balanced.web.groups], dtype=float
        ),
    )
