// All that the page can ask, in the planner's words. The server sends its table of settings, named as the flags are.

import table from "../form.js";

export const GOALS = {
  "max-load": { label: "Balance the stations", help: "The least load on the busiest station." },
  stations: { label: "Use the fewest stations", help: "As few as will meet a takt." },
  "batch-time": { label: "One product at a time", help: "The least time for batch after batch." },
  makespan: { label: "Finish soonest", help: "A schedule, with buffers and changeovers." },
  lateness: { label: "Meet the due dates", help: "A schedule in which orders are least late." },
};

export const isSchedule = (goal) => table.scheduleGoals.includes(goal);

export const LABELS = { ...table.labels, vary: "What if" };
export const USES = table.uses;

// `group` says when a field is in view: "cell" where the file leaves the stations open, and "floor" for a schedule.
// Those of "more" wait under "More settings" until a fault asks for one.
export const FIELDS = table.fields;

// A search that was begun elsewhere may have been `given` a time limit of its own.
export function choicesOf(name, given) {
  if (name !== "time_limit") return Object.entries(FIELDS[name].choices);
  const choices = { ...(given && { [given]: `${given} seconds` }), ...FIELDS[name].choices };
  return Object.entries(choices).sort(([a], [b]) => (a || 5) - (b || 5));
}

// What the goal has no use for is kept for a change of mind, but not sent.
export function settingsFor({ goal, settings }) {
  const isUsed = (name) => name !== (goal === "stations" ? "stations" : "takt") && (isSchedule(goal) || !FIELDS[name]?.isScheduleOnly);
  return Object.fromEntries(Object.entries(settings).filter(([name]) => isUsed(name)));
}

export const ROLES = {
  cell: {
    "The work": { part: "Part or task", time: "Time", product: "Product", demand: "Demand", operation: "Operation", "time at": "Time at this station" },
    Rules: { after: "Comes after", before: "Comes before", together: "Together with", apart: "Apart from" },
    Feeders: {
      slots: "Slots", allowed_stations: "Allowed stations", current_station: "Station today", current_stations: "Stations today",
      max_feeders: "Most feeders",
    },
    "Bills of materials": {
      quantity: "Pieces", piece_time: "Time for a piece", designator: "Designators", value: "Value", package: "Package",
      description: "Description", fitted: "Fitted", not_fitted: "Not fitted", unit: "Unit", batch: "Batch size", level: "Level",
    },
  },
  orders: { Orders: { order: "Order", line: "Order line", product: "Product", quantity: "Quantity", release: "Release", due: "Due" } },
};
const REPEATABLE = ["after", "before", "together", "apart", "allowed_stations", "current_stations", "not_fitted", "ignore"];

export function roleLabel(role) {
  const name = (role ?? "ignore").replace(/^orders\./, "");
  const labels = Object.assign({ ignore: "Not read" }, ...Object.values(ROLES.orders), ...Object.values(ROLES.cell));
  return Object.hasOwn(labels, name) ? labels[name] : name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
}

// The values of `--column` once this heading has this role. A role that only one column can have leaves its old one.
export function withRole(pairs, role, heading) {
  const ofOrders = (name) => name.startsWith("orders.");
  const kept = pairs.filter((pair) => {
    const [other, name] = pair.split(/=(.*)/s, 2);
    if (name === heading && ofOrders(other) === ofOrders(role)) return false;
    return other !== role || REPEATABLE.includes(role.replace(/^orders\./, ""));
  });
  return [...kept, `${role}=${heading}`];
}
