"""Loading a food web: Rpath's tables, and ours for what Rpath does not hold."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TypeVar

from redtide.errors import InputError
from redtide.foodweb.rpath import read_rpath
from redtide.foodweb.sheet import Row, read_sheet, resolve
from redtide.foodweb.web import Ecosim, Fleet, FoodWeb, Group, Preference

BUILT_IN = "wfs"
DEPTH = ("depth_alpha", "depth_beta", "depth_min_m", "depth_max_m")
RUGOSITY = ("rugosity_alpha", "rugosity_beta")
DISPERSAL = "dispersal_km_per_year"
FLEET = ("effort_power", "min_depth_m", "max_depth_m")

Part = TypeVar("Part", Group, Fleet)


def read_foodweb(model: str | Path = BUILT_IN) -> FoodWeb:
    """Load ``"wfs"``, the built-in reduced West Florida Shelf web, or a folder of tables."""
    folder = Path(__file__).with_name(BUILT_IN) if model == BUILT_IN else Path(model)
    if not (folder / "model.csv").is_file():
        raise InputError(
            f"{model}: a food web is {BUILT_IN!r} or a folder that holds model.csv and diet.csv"
        )
    web = read_rpath(folder, str(model))
    groups = {group.name: group for group in web.groups}
    fleets = {fleet.name: fleet for fleet in web.fleets}
    ecosim = [field.name for field in fields(Ecosim)]
    _amend(groups, folder / "habitat.csv", "group", [*DEPTH, *RUGOSITY, DISPERSAL], _with_habitat)
    _amend(groups, folder / "ecosim.csv", "group", ecosim, _with_ecosim)
    _amend(groups, folder / "vulnerabilities.csv", "predator", web.names, _with_vulnerabilities)
    _amend(fleets, folder / "fleets.csv", "fleet", FLEET, _with_behaviour)
    _amend(fleets, folder / "prices.csv", "fleet", web.names, _with_prices)
    return replace(web, groups=tuple(groups.values()), fleets=tuple(fleets.values()))


def _amend(
    parts: dict[str, Part],
    path: Path,
    key: str,
    columns: Sequence[str],
    change: Callable[[Part, Row], Part],
) -> None:
    """Apply each row of an optional table to the group or fleet that it names."""
    if not path.exists():
        return
    for row in read_sheet(path, key, columns)[0]:
        with row.blamed():
            name = resolve(row.name, list(parts), key)
            parts[name] = change(parts[name], row)


def _preference(row: Row, columns: Sequence[str]) -> Preference | None:
    given = any(column in row.values for column in columns)
    return Preference(*(row.need(column) for column in columns)) if given else None


def _with_habitat(group: Group, row: Row) -> Group:
    return replace(
        group,
        depth=_preference(row, DEPTH),
        rugosity=_preference(row, RUGOSITY),
        dispersal_km_per_year=row.values.get(DISPERSAL, group.dispersal_km_per_year),
    )


def _with_ecosim(group: Group, row: Row) -> Group:
    return replace(group, ecosim=Ecosim(**row.values))


def _with_vulnerabilities(group: Group, row: Row) -> Group:
    return replace(group, vulnerabilities=row.values)


def _with_behaviour(fleet: Fleet, row: Row) -> Fleet:
    power, shallowest, deepest = (row.values.get(name, getattr(fleet, name)) for name in FLEET)
    return replace(fleet, effort_power=power, min_depth_m=shallowest, max_depth_m=deepest)


def _with_prices(fleet: Fleet, row: Row) -> Fleet:
    return replace(fleet, prices=row.values)
