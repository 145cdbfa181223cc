"""Tables of orders, their dates, and the floor's limits."""

from datetime import datetime

import pytest

from fas.v1.instance_pb2 import TRANSPORT_CONVEYOR
from fas_client.files import inspect_file, read_instance, write_instance
from tests.support.findings import check_findings

CELL = "product,part,time (min),after\nlamp,base,2,\nlamp,arm,3,base\nfan,base,1,\n"
START = "2026-03-02 06:00"


@pytest.fixture
def inspect(save):
    def inspect(text, cell=CELL, **options):
        orders = save(text, "o.csv") if "\n" in text else text
        path, options = save(cell), {"stations": 2, "orders": orders} | options
        found = inspect_file(path, **options)
        check_findings(path, options, (*found.errors, *found.warning_findings))
        return found

    return inspect


def rows(found):
    assert not found.errors, found.errors
    return [
        (each.id, each.product, each.quantity, each.release, each.due if each.HasField("due") else None)
        for each in found.instance.orders
    ]


def errors(found):
    return "\n".join(f"{each.field}: {each.message}" for each in found.errors)


def test_orders_give_the_demand(inspect):
    found = inspect("order,product,quantity,release,due\nA,lamp,3,,20\nB,fan,2,1.5,0\nC,lamp,4,,\n")
    assert rows(found) == [("A", "lamp", 3, 0, 20), ("B", "fan", 2, 1.5, 0), ("C", "lamp", 4, 0, None)]
    assert [each.demand for each in found.instance.products] == [7, 2]
    assert found.warnings == ('o.csv: these orders have no due time, and are never late: "C"',)


@pytest.mark.parametrize(
    ("due", "options", "minutes", "told"),
    [
        ("2026-03-03 08:30", {}, 1590, ""),
        ("3 Mar 2026 8:30 pm", {}, 2310, ""),
        ("13/03/2026 06:00", {}, 11 * 1440, ""),
        ("03/04/2026 06:00", {"dates": "month-first"}, 2 * 1440, ""),
        ("03/04/2026 06:00", {"dates": "day-first"}, 32 * 1440, ""),
        ("04.03.2026 06:00", {}, 2 * 1440, "is read as 2026-03-04"),
        ("2026-03-02", {}, 18 * 60, "due at the end of that day"),
        ("2026-03-01 12:00", {}, 0, "due before the start"),
        ("2026-03-02T06:00Z", {"start": "2026-03-02T06:00+01:00"}, 60, ""),
        ("2 h", {}, 120, ""),
    ],
)
def test_a_due_time_is_counted_from_the_start_in_the_cells_unit(inspect, due, options, minutes, told):
    found = inspect(f"order,product,quantity,due\nA,lamp,1,{due}\nB,fan,1,{due}\n", **{"start": START} | options)
    assert rows(found)[0] == ("A", "lamp", 1, 0, minutes)
    assert told in "".join(found.warnings) if told else not found.warnings


@pytest.mark.parametrize(
    ("row", "options", "expected"),
    [
        ("lamp,1,2026-03-03 08:30", {}, 'row 2, column C (due): "2026-03-03 08:30" is a date; say when'),
        ("lamp,1,03/04/2026", {"start": START}, "2026-04-03 with --dates day-first and 2026-03-04 with"),
        ("lamp,1,13/03/2026\nfan,1,03/14/2026", {"start": START}, "the dates are written in two ways"),
        ("lamp,1,2026-03-03\nfan,1,40", {"start": START}, 'row 3, column C (due): "40" is not a date'),
        ("lamp,1,46084", {"start": START}, "46084 could be the date 2026-03-03"),
        ("lamp,1,08:30", {"start": START}, "could be a time of day or a duration"),
        ("lamp,1,2026-03-03T08:30Z", {"start": START}, "has a time zone; give --start one too"),
        ("lamp,1,5", {"start": "03/04/2026"}, '--start: "03/04/2026" is not a clear date'),
        ("lamp,1,5", {"time_unit": "s"}, 'the file\'s times are in "min"'),
        ("lanp,1,5", {}, 'did you mean "lamp"?'),
        ("lamp,2.5,5", {}, 'row 2, column B (quantity): "2.5" is not a whole number'),
        ("lamp,,5", {}, "the quantity is missing"),
    ],
)
def test_a_doubt_is_refused_with_its_place_and_fix(inspect, row, options, expected):
    assert expected in errors(inspect(f"product,quantity,due\n{row}\n", **options))


def test_dates_need_a_unit(inspect):
    orders, cell = "product,quantity,due\nlamp,1,2026-03-02 07:00\n", CELL.replace(" (min)", "")
    assert "add --time-unit" in errors(inspect(orders, cell, start=START))
    assert rows(inspect(orders, cell, start=START, time_unit="s"))[0][4] == 3600


def test_an_export_is_read_and_what_is_assumed_is_told(inspect):
    found = inspect(
        "Open orders\nSales order;Customer;Item;Open qty;Delivery date;Delivery time;Status\n"
        "7;Acme;LAMP;3;13.03.2026;06:30;open\n7;Acme;lamp;2;14.03.2026;06:00;cancelled\n8;Bell;lamp;0;;;open\n"
        "Total;;;5;;;\n",
        start=START,
    )
    assert rows(found) == [("7/1", "lamp", 3, 0, 11 * 1440 + 30), ("7/2", "lamp", 2, 0, 12 * 1440)]
    for told in ('"LAMP" is read as', '"cancelled"', "for no units", '"Total"', 'none is made: "fan"', "has 2 lines"):
        assert told in "\n".join(found.warnings)


def test_a_job_is_both_order_and_product(inspect):
    found = inspect("job,quantity,due\nlamp,2,9\nfan,1,4\n")
    assert (rows(found), found.warnings) == ([("lamp", "lamp", 2, 0, 9), ("fan", "fan", 1, 0, 4)], ())


def test_unknown_headings_are_asked_about(inspect):
    orders = "Ürün,Adet,Teslim\nlamp,3,2026-03-02 07:00\n"
    assert "--column orders.quantity=Adet" in errors(inspect(orders, start=START))
    found = inspect(orders, start=START, column={"orders.quantity": "Adet", "due": "Teslim"})
    assert rows(found) == [("row 2", "lamp", 3, 0, 60)]


def test_a_sheet_of_orders_beside_a_table_has_real_dates(workbook):
    operations = [line.split(",") for line in CELL.splitlines()]
    orders = [["order", "product", "quantity", "due"], ["A", "fan", 2, datetime(2026, 3, 2, 7, 15)]]
    found = inspect_file(workbook(work=operations, Orders=orders), stations=2, start=datetime(2026, 3, 2, 6))
    assert rows(found) == [("A", "fan", 2, 0, 75)]


def test_a_cells_own_orders_must_add_up_and_a_table_replaces_them(inspect, save, refused, warned):
    cell = inspect("order,product,quantity\nA,lamp,3\nB,fan,2\n").instance
    write_instance(cell, "cell.xlsx")
    replaced, said = warned("cell.xlsx", orders=save("order,product,quantity\nC,lamp,9\n", "new.csv"))
    assert [(each.id, each.quantity) for each in replaced.orders] == [("C", 9)]
    assert '"lamp" has 9 in place of 3' in said
    cell.products[0].demand = 4
    write_instance(cell, "odd")
    assert 'the orders for "lamp" add up to 3, and its demand is 4' in refused("odd")


def test_the_floors_flags_hold_at_every_station(save, refused):
    cell = read_instance(save(CELL), stations=2, demand=1, buffer=2, pallets=3, changeover=1.5, conveyor=True)
    assert [(each.buffer, each.changeover_time) for each in cell.stations] == [(2, 1.5)] * 2
    assert (cell.pallets, cell.transport) == (3, TRANSPORT_CONVEYOR)
    for name, value in (("buffer", -1), ("pallets", 0), ("changeover", float("nan"))):
        assert f"--{name}: {value} is not" in refused("t.csv", stations=2, **{name: value})
