"""One-way lines, drawn so that a plan exists."""

import random

from fas_solvers.testing.cells import line

MIXES = ["apart", "moves", "times", "apart moves", "apart times allowed", "apart together allowed moves times"]
"""Each names the rules to give to `with_rules`."""


def with_rules(cell, seed, rules):
    """Plants a plan in a `random_line` of one product, and adds rules that it keeps. Gives the cell and its load."""
    draw, names = random.Random(seed), [station["id"] for station in cell["stations"]]
    (product,) = cell["products"]
    operations = sorted(product["operations"], key=lambda operation: int(operation["part"][1:]))
    planted = {each["part"]: names[index * len(names) // len(operations)] for index, each in enumerate(operations)}
    loads = dict.fromkeys(names, 0)
    for operation in operations:
        own = planted[operation["part"]]
        loads[own] += product["demand"] * operation["time"]
        if "times" in rules:
            operation["stationTimes"] = {name: draw.randint(1, 40) for name in names if name != own}
    pairs = [draw.sample(sorted(planted), 2) for _ in planted]
    if "apart" in rules:
        cell["apart"] = [{"parts": pair} for pair in pairs[::2] if planted[pair[0]] != planted[pair[1]]]
    if "together" in rules:
        cell["together"] = [{"parts": pair} for pair in pairs[1::4] if planted[pair[0]] == planted[pair[1]]]
    for part in cell["parts"]:
        if "allowed" in rules and draw.random() < 0.2:
            part["allowedStations"] = sorted({planted[part["id"]], *draw.sample(names, len(names) // 2)})
        if "moves" in rules:
            part["currentStation"] = draw.choice(names) if draw.random() < 0.15 else planted[part["id"]]
    if "moves" in rules:
        cell["maxFeederMoves"] = sum(part["currentStation"] != planted[part["id"]] for part in cell["parts"])
    return cell, max(loads.values())


def random_line(seed, parts, stations, *, products=1, spare_slots=None, travel=0):
    """Every precedence runs from a lower to a higher part, and the parts are listed in another order."""
    draw = random.Random(seed)
    names = [f"S{number}" for number in range(stations)]
    room = {} if spare_slots is None else {"feederSlots": -(-parts // stations) + spare_slots}

    def product(number):
        used = sorted(draw.sample(range(parts), parts if products == 1 else parts // 2))
        operations = [
            {
                "part": f"P{part}",
                "time": draw.randint(1, 30),
                "after": [f"P{earlier}" for earlier in used[max(0, index - 6) : index] if draw.random() < 0.3],
            }
            for index, part in enumerate(used)
        ]
        return {"id": f"K{number}", "demand": draw.randint(1, 3), "operations": draw.sample(operations, len(used))}

    return {
        "stations": [{"id": name} | room for name in names],
        "parts": [{"id": f"P{part}"} for part in draw.sample(range(parts), parts)],
        "products": [product(number) for number in range(products)],
        "links": line(names, travel, one_way=True),
    }


def branched_line():
    """A line that forks after its first station. One branch passes four stations, and the other seven."""
    short, long = (["S0", *(f"S{number}" for number in middle), "S8"] for middle in (range(1, 3), range(3, 8)))
    return random_line(3, 80, 9) | {"links": line(short, 0, one_way=True) + line(long, 0, one_way=True)}
