"use strict";
// Draws the chart, links the schedule's tables to it, and sets up the printing of its lists. Returns a promise of the
// chart.
function wireSchedule(root, packed, signal) {
  const place = root.querySelector("#gantt-chart");
  const gantt = unpackSchedule(packed).then((schedule) => new GanttChart(place, schedule));
  signal?.addEventListener("abort", async () => (await gantt).remove());

  root.addEventListener("click", async ({ target }) => {
    const { follow, index } = target.dataset;
    if (!follow) return;
    (await gantt).follow(follow, Number(index), { zoom: true });
    root.querySelector("#gantt").scrollIntoView();
  }, { signal });

  root.querySelector("#print-lists")?.addEventListener("click", () => {
    const closed = [...root.querySelectorAll("#floor-lists details:not([open])")];
    const only = (isOn) => {
      document.body.classList.toggle("only-lists", isOn);
      for (const list of closed) list.open = isOn;
    };
    only(true);
    addEventListener("afterprint", () => only(false), { once: true });
    print();
  });
  return gantt;
}
