"""Random food webs that balance, for property tests and benchmarks. All are synthetic."""

import numpy as np

from redtide.foodweb.stanzas import age_structure
from redtide.foodweb.web import Ecosim, Fleet, FoodWeb, Group, Preference, Species


def random_web(
    seed: int,
    groups: int = 12,
    links: int = 35,
    stanzas: tuple[int, ...] = (3,),
    fleets: int = 2,
    *,
    loops: bool = True,
    varied: bool = False,
) -> FoodWeb:
    """A web with two producers, two detritus pools and a species for each count in ``stanzas``.

    Each group shares out part of its production among those above it, which fixes their biomass.
    ``loops`` adds small links that point down the web. ``varied`` draws the Ecosim parameters too.
    """
    random = np.random.default_rng(seed)
    names = [f"group {n}" for n in range(groups)]
    level = np.linspace(0, 1, groups - 4)
    pb = np.concatenate(
        [[1, 1, 180, 8], 90 * 0.003**level**0.4 * random.uniform(0.8, 1.2, groups - 4)]
    )
    qb = pb / random.uniform(0.08, 0.3, groups)
    linked = _draw_links(random, groups, links, loops)

    species, first = {}, groups - sum(stanzas)
    for count in stanzas:
        members = tuple(names[first : first + count])
        starts = tuple(12 * age for age in range(count))
        growth_k, maturity = random.uniform(0.1, 0.4), random.uniform(0.05, 0.2)
        species[first] = Species(f"species {first}", members, starts, growth_k, maturity)
        pb[first : first + count] = np.sort(random.uniform(0.3, 1.5, count))[::-1]
        linked[first : first + count, first : first + count] = False
        first += count

    biomass = np.concatenate([[100, 300, 15, 40], np.zeros(groups - 4)])
    supply = np.concatenate([[150, 150], 0.5 * (biomass * pb)[2:]])
    share = np.triu(linked, 1) * random.uniform(0.2, 1, linked.shape)
    share /= np.maximum(share.sum(axis=1, keepdims=True), 1)
    row = 4
    while row < groups:
        rows = list(range(row, row + (len(species[row].stanzas) if row in species else 1)))
        offered = supply @ share[:, rows]
        if row in species:
            ages = age_structure(species[row], pb[rows].tolist(), 1.0, 4.0)
            qb[rows] = ages.qb
            biomass[rows] = ages.biomass * (offered / (ages.biomass * ages.qb)).min()
        else:
            biomass[rows] = offered / qb[rows]
        supply[rows] = 0.5 * (biomass * pb)[rows]
        row = rows[-1] + 1
    production, consumption = biomass * pb, biomass * qb
    diet = share * supply[:, None]
    diet /= np.maximum(diet.sum(axis=0), 1e-300)
    back = np.tril(linked) * np.minimum(production[:, None] / consumption, 1) * 0.2
    diet += back / max(1, np.tril(linked).sum(axis=1).max())
    diet /= np.maximum(diet.sum(axis=0), 1e-300)

    made = [
        Group(
            names[n],
            "detritus" if n < 2 else "producer" if n < 4 else "consumer",
            biomass=biomass[n],
            pb=pb[n] if n >= 2 else None,
            qb=qb[n] if n >= 4 else None,
            diet={names[i]: diet[i, n] for i in np.flatnonzero(diet[:, n])},
            detritus_fate={names[0]: 0.5, names[1]: 0.5} if n >= 2 else {names[1]: 0.5 * (n == 0)},
            ecosim=_draw_ecosim(random) if varied else Ecosim(),
            depth=Preference(*random.uniform(1, 3, 2), 0, 320) if n > groups / 2 else None,
            dispersal_km_per_year=float(random.choice([0, 3, 30, 300, 3000])),
        )
        for n in range(groups)
    ]
    fishing = tuple(_draw_fleet(random, n, names, production / fleets) for n in range(fleets))
    nutrients = float(random.choice([0.1, 0.9, 0.9999])) if varied else 0.9999
    return FoodWeb(
        f"synthetic web {seed}",
        tuple(made),
        tuple(species.values()),
        fishing,
        free_nutrient_share=nutrients,
    )


def _draw_links(random: np.random.Generator, groups: int, links: int, loops: bool) -> np.ndarray:
    """(prey, predator). Every consumer eats a producer, and detritus only if there are loops."""
    prey, predator = np.indices((groups, groups))
    linked = (predator >= 4) & (prey == 2 + predator % 2)
    odds = np.where(prey < predator, 1.0, 0.05 * loops) * (predator >= 4) * ~linked
    odds[:2] *= loops
    count = int(np.clip(links - linked.sum(), 0, np.count_nonzero(odds)))
    linked.flat[random.choice(odds.size, count, replace=False, p=(odds / odds.sum()).ravel())] = (
        True
    )
    return linked


def _draw_ecosim(random: np.random.Generator) -> Ecosim:
    return Ecosim(
        vulnerability=float(random.choice([1.1, 2, 5, 100])),
        feeding_time_rate=random.uniform(0, 1),
        max_consumption_ratio=float(random.choice([3, 1000])),
        other_mortality_sensitivity=random.uniform(0, 1),
        risk_effect=random.uniform(0, 0.8),
        switching_power=float(random.choice([0, 0, 1, 2])),
    )


def _draw_fleet(
    random: np.random.Generator, number: int, names: list[str], production: np.ndarray
) -> Fleet:
    """It catches some 30% of the groups, as the WFS-FEM's fleets do on average."""
    targets = random.choice(
        np.arange(4, len(names)), max(1, round(0.3 * len(names))), replace=False
    )
    return Fleet(
        f"fleet {number}",
        landings={names[n]: 0.15 * production[n] for n in targets},
        discards={names[n]: 0.03 * production[n] for n in targets},
        discard_fate={names[1]: 1.0},
    )
