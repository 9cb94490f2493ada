"""The pictures of ODCP's Table VI and Figs. 4 to 6, of our grids, and the summary."""

from itertools import product

from fogway.emulator.analysis.claims import percent_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.experiments.papers.odcp_city import CityExperiment
from fogway.emulator.experiments.papers.odcp_grid import ERROR, RIVALS, SCHEMES, TRUE_COUNTS, Experiment, Kind
from fogway.emulator.experiments.study import Study

STATED_PROFITS_MU = {"odcp": 47_824, "routing": 36_062, "random": 24_981}
STATED_RATES = {"odcp": 92.22, "routing": 91.40, "random": 71.82}
"""Both are from the paper's Table VI, for the stationary day. The rates are in per cent."""
_RATE, _PROFIT = "Service rate, Eq. 11 (%)", "Profit in a day (MU)"
_CAPACITY_COSTS_MU = (0, 10, 30, 50)


def draw(study: Study, own: Experiment, city: CityExperiment) -> None:
    _summary(study, own, city)
    _table(study, own)
    _hours(study, own)
    _economy(study, own)
    _regions(study, own)
    _grids(study, own)


def _summary(study: Study, own: Experiment, city: CityExperiment) -> None:
    gains = Panel("ODCP's profit above a rival's", "Rival", "More profit (%)", zero_line=True)
    rates = Panel("Tasks served", "Policy", _RATE)
    for policy in RIVALS:
        rates.add("stated", policy, [STATED_RATES[policy]])
        if policy != "odcp":
            gains.add(
                "stated", policy, [float(percent_above(STATED_PROFITS_MU["odcp"], STATED_PROFITS_MU[policy]))]
            )
    middle = own.grid[len(own.grid) // 2]
    easier = f"{middle.demand:.0%} demand, {own.radius_m(middle):,.0f} m cells"
    for name, days in (
        ("own experiment", {policy: own[Kind(policy)] for policy in RIVALS}),
        (f"own, {easier}", {policy: own[Kind(policy, middle)] for policy in RIVALS}),
        ("Helsinki", city.emulated),
    ):
        for policy in RIVALS:
            rates.add(name, policy, 100 * days[policy].service_rate)
            if policy != "odcp":
                gains.add(name, policy, percent_above(days["odcp"].profit_mu, days[policy].profit_mu))
    study.figure("summary", "ODCP over a whole day", [gains, rates])


def _table(study: Study, own: Experiment) -> None:
    errors, rates, profits = (Panel("", "Traffic", label) for label in ("SMAPE (%)", _RATE, _PROFIT))
    for pattern, scheme in product(own.patterns, SCHEMES):
        day = own[Kind(scheme, pattern=pattern)]
        errors.add(scheme, pattern, 100 * day.by_slot["smape"].mean(axis=1))
        rates.add(scheme, pattern, 100 * day.service_rate)
        profits.add(scheme, pattern, day.profit_mu)
    study.figure("table6", "ODCP Table VI", [rates, profits, errors])


def _hours(study: Study, own: Experiment) -> None:
    users, fleets = (
        {pattern: Panel(pattern.capitalize(), "Long slot", label) for pattern in own.patterns}
        for label in ("Users at a time", "Fog vehicles rented")
    )
    for pattern in own.patterns:
        days = {scheme: own[Kind(scheme, pattern=pattern)].by_slot for scheme in SCHEMES}
        for slot in range(days["odcp"]["users"].shape[1]):
            users[pattern].add("true", slot, days["odcp"]["users"][:, slot])
            users[pattern].add("sarima", slot, days["odcp"]["forecast"][:, slot])
            users[pattern].add("gp", slot, days["odcp, gp"]["forecast"][:, slot])
            for scheme in ("odcp", "routing"):
                fleets[pattern].add(scheme, slot, days[scheme]["rented"][:, slot])
    study.figure("fig4", "ODCP Fig. 4", [*users.values(), *fleets.values()], columns=len(own.patterns))


def _economy(study: Study, own: Experiment) -> None:
    panels = []
    for key, label, unit in (
        ("planning.fleet", "Fog vehicles", 1),
        ("planning.travel_mu_per_s", "Cost of travel (MU a minute)", 60),
        ("planning.rent_mu", "Rent (MU a long slot)", 1),
        ("planning.penalty_ratio", "Penalty over price", 1),
    ):
        profits, rates = Panel("", label, _PROFIT), Panel("", label, _RATE)
        for x in own.axes[key]:
            day = own[Kind(TRUE_COUNTS, change=(key, x))]
            rates.add("", unit * x, 100 * day.service_rate)
            if key == "planning.fleet":  # the cost of capacity changes no decision
                slots = day.by_slot["profit_mu"].shape[1]
                for cost_mu in _CAPACITY_COSTS_MU:
                    profits.add(f"capacity at {cost_mu} MU", x, day.profit_mu - cost_mu * x * slots)
            else:
                profits.add("", unit * x, day.profit_mu)
        panels += [profits, rates]
    study.figure("fig5", "ODCP Fig. 5", panels)


def _regions(study: Study, own: Experiment) -> None:
    rented, rates, profits = (
        Panel("", "Regions", each) for each in ("Fog vehicles rented, mean", _RATE, "Profit (MU)")
    )
    for count in own.axes["regions.count"]:
        day = own[Kind(TRUE_COUNTS, change=("regions.count", count))]
        rented.add("", count, day.by_slot["rented"].mean(axis=1))
        for name, hours in (("peak hours", day.during(peak=True)), ("other hours", day.during(peak=False))):
            rates.add(name, count, 100 * hours.service_rate)
            profits.add(name, count, hours.profit_mu)
    study.figure("fig6", "ODCP Fig. 6", [rented, rates, profits], columns=3)


def _grids(study: Study, own: Experiment) -> None:
    radius = "Radius of a cell (m)"
    rates = Panel("ODCP's service", radius, _RATE)
    gains = {
        each: Panel(f"ODCP's profit above {each}'s", radius, "More profit (%)", zero_line=True)
        for each in RIVALS[1:]
    }
    for cell in own.grid:
        name, odcp = f"{cell.demand:.0%} of the demand", own[Kind("odcp", cell)]
        rates.add(name, own.radius_m(cell), 100 * odcp.service_rate)
        for rival, panel in gains.items():
            panel.add(
                name, own.radius_m(cell), percent_above(odcp.profit_mu, own[Kind(rival, cell)].profit_mu)
            )
    study.figure("reach", "ODCP by reach and demand", [rates, *gains.values()], columns=3)
    rates, profits = (Panel("", "Navigation error (m/s)", label) for label in (_RATE, _PROFIT))
    for scheme, error_mps in product((*RIVALS, "coverage"), own.errors_mps):
        day = own[Kind(scheme, change=(ERROR, error_mps))]
        rates.add(scheme, error_mps, 100 * day.service_rate)
        profits.add(scheme, error_mps, day.profit_mu)
    study.figure("navigation", "ODCP when users are not where they said", [rates, profits])
