"""One-way lines, drawn so that a plan exists."""

import random

from tests.support.cells import line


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
