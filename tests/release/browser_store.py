"""What the page keeps in a browser: making some of each kind, copying it out, and putting it back."""

from google.protobuf.json_format import MessageToDict
from playwright.sync_api import sync_playwright

from fas_client import read_instance
from tests.cli.browsing import OFFLINE
from tests.release.kit import write_json
from tests.support import require_program
from tests.web.kit import Person

SCREEN = {"viewport": {"width": 1200, "height": 1000}}
_KINDS = {"draft", "study", "edits", "question"}
_TASKS = """product;part;Cycle time;Measured
Gehäuse;base;1;5,5
Gehäuse;gear;1;4
Gehäuse;shaft;1;2
Gehäuse;lid;1;3
pump;base;1;5
pump;seal;1;1,5
pump;lid;1;2
"""
_ORDERS = """order,product,quantity,due
rush,pump,2,02/03/2026 06:10
stock,Gehäuse,3,02/03/2026 06:45
"""
# Between them, the two searches use every setting that these files can take.
_OF_A_PLAN = {
    "order": "rows",
    "stations": "3",
    "slots": "4",
    "layout": "ring",
    "travel": "0,5",
    "demand": "2",
    "max_feeders": "2",
    "spare_feeders": "1",
    "decimal": "comma",
    "encoding": "utf-8",
    "seed": "7",
    "max_feeder_moves": "5",
    "time_limit": "1",
}
_OF_A_SCHEDULE = {
    "order": "rows",
    "stations": "2",
    "time_unit": "min",
    "start": "2026-03-02T06:00",
    "dates": "day-first",
    "buffer": "1",
    "pallets": "2",
    "changeover": "1,5",
    "travel": "1",
    "conveyor": "true",
    "time_limit": "1",
}

# A file is kept as a Blob, which JSON cannot hold. The recorded files are all text.
_COPY_OUT = """async () => {
  const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const plain = async (value) => value instanceof Blob ? { textOfBlob: await value.text() }
    : Array.isArray(value) ? Promise.all(value.map(plain))
    : value && typeof value === "object" ? Object.fromEntries(await plain(Object.entries(value).filter(isDefined)))
    : value;
  const isDefined = ([, value]) => value !== undefined;
  const databases = [];
  for (const { name, version } of await indexedDB.databases()) {
    const [database, stores] = [await done(indexedDB.open(name)), {}];
    for (const store of database.objectStoreNames) {
      const records = database.transaction(store).objectStore(store);
      const [keys, values] = await Promise.all([done(records.getAllKeys()), done(records.getAll())]);
      stores[store] = await plain(Object.fromEntries(keys.map((key, at) => [key, values[at]])));
    }
    databases.push({ name, version, stores });
  }
  return { time: new Date().toISOString(), databases, localStorage: { ...localStorage } };
}"""
_PUT_BACK = """async (stored) => {
  const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const revived = (value) => JSON.parse(JSON.stringify(value), (_, each) =>
    each?.textOfBlob === undefined ? each : new Blob([each.textOfBlob]));
  for (const { name } of await indexedDB.databases()) await done(indexedDB.deleteDatabase(name));
  for (const { name, version, stores } of stored.databases) {
    const opening = indexedDB.open(name, version);
    opening.onupgradeneeded = () => Object.entries(stores).forEach(([store, records]) => {
      const created = opening.result.createObjectStore(store);
      for (const [key, value] of Object.entries(records)) created.put(revived(value), key);
    });
    (await done(opening)).close();
  }
  Object.assign(localStorage, stored.localStorage);
}"""


def record(web, out, scratch):
    """Works in the page. `store.json` is what the browser then keeps, and `screens.json` what the page showed."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=require_program("chromium"), args=OFFLINE)
        with Person.at(browser, web, **SCREEN) as person:
            screens = _plan_and_change(person, scratch)
            person.page.goto(web.url)
            screens |= _schedule_and_change(person, scratch)
            stored = person.page.evaluate(_COPY_OUT)
    kinds = {key.partition("/")[0] for each in stored["databases"] for keys in each["stores"].values() for key in keys}
    assert kinds == _KINDS, f"the page kept {kinds}: make {__name__} use each kind"
    out.mkdir()
    write_json(out / "store.json", stored)
    write_json(out / "screens.json", screens)


def put_back(stored, page, web):
    """Makes the browser as it was, with its clock too, since the page forgets old records."""
    page.clock.set_system_time(stored["time"])
    page.goto(f"{web.url}api/openapi.json")  # of the page's origin, but with no script that opens the database
    page.evaluate(_PUT_BACK, stored)


def board_of(person, folder):
    """The plan on the screen, and the cell that the page makes of the files, settings and pins."""
    person.scored()
    cell = MessageToDict(read_instance(person.download("The cell as JSON", folder)))
    return {"places": person.places(), "loads": person.loads(), "cell": cell}


def curve_of(person):
    """The figures of the what-if table: each value of the setting, and what it gives."""
    person.sees("Download this comparison")
    return [row.split()[:2] for row in person.page.locator("#rows tr:has(td)").all_inner_texts()]


def _plan_and_change(person, scratch):
    screens = {"set-up of a plan": _set_up(person, {"tasks.csv": _TASKS}, _OF_A_PLAN, scratch)}
    before = board_of(person, scratch)
    person.open("What if")
    person.page.get_by_label("Values").fill("2,3")
    person.press("Compare")
    screens["what if"] = {"address": _address(person), "curve": curve_of(person)}
    person.open("Feeders")
    _move(person, "seal")
    person.press("Take down S3")
    screens["changed plan"] = {"address": _address(person), **board_of(person, scratch), "undone": before["places"]}
    person.solve("Solve again")
    return screens | {"plan with a pin": {"address": _address(person), **board_of(person, scratch)}}


def _schedule_and_change(person, scratch):
    files = {"tasks.csv": _TASKS, "orders.csv": _ORDERS}
    screens = {"set-up of a schedule": _set_up(person, files, _OF_A_SCHEDULE, scratch, "Meet the due dates")}
    person.open("Feeders")
    _move(person, "seal")
    person.solve("Schedule it as it is")
    return screens | {"schedule of a kept plan": {"address": _address(person), **board_of(person, scratch)}}


def _set_up(person, files, settings, scratch, goal="Balance the stations"):
    person.bring(files)
    person.page.get_by_label("Column D").first.select_option("time")
    person.page.get_by_label(goal).check()
    person.page.locator("summary", has_text="More settings").click()
    person.answer(**settings)
    address = _address(person)
    person.solve()
    return {"address": address, "settings": settings, "cell": board_of(person, scratch)["cell"]}


def _move(person, part):
    person.feeder(part).first.click()
    person.page.locator(".choices button:enabled").first.click()
    person.scored()


def _address(person):
    return "?" + person.page.url.partition("?")[2]
