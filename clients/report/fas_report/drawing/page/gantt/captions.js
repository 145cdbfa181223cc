// The chart's captions for a visit, a gap, a due time, and the unit, order or product that it follows.

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// A note is a heading and rows of a label and a text.
class Captions {
  constructor(floor, clock) {
    Object.assign(this, { floor, clock, data: floor.data });
  }

  visit({ station, place }) {
    const lane = this.floor.lane(station);
    const [edges, unit] = [lane.edges(place), lane.unit(place)];
    const [first, next] = this.floor.firstVisit.subarray(unit, unit + 2);
    const rows = [["Station", `${this.data.stations[station].id}, visit ${lane.visits[place] - first + 1} of ${next - first}`]];
    PHASES.forEach((phase, index) => {
      if (phase === "work" || edges[index + 1] > edges[index]) rows.push([phase, this.#stretch(edges[index], edges[index + 1])]);
    });
    const order = this.data.orders[this.data.units.order[unit]];
    if (order && order.due !== null) rows.push(["Due", this.#due(order)]);
    return { heading: `Unit ${this.#unit(unit)}`, rows };
  }

  idle(station, time) {
    const lane = this.floor.lane(station);
    const next = lane.firstAfter(time);
    const [from, to] = [next ? lane.edges(next - 1)[4] : 0, next < lane.length ? lane.edges(next)[0] : this.data.makespan];
    return time > to ? null : { heading: this.data.stations[station].id, rows: [["Idle", this.#stretch(from, to)]] };
  }

  order(order) {
    return { heading: `Order ${order.id}`, rows: [["Due", this.#due(order)], ["Done", this.clock.moment(order.end)]] };
  }

  trail({ kind, index, units, from, to, order }) {
    const { orders, products } = this.data;
    const name = kind === "unit" ? this.#unit(index) : `${kind === "order" ? orders[index].id : products[index]}, ${counted(units, "unit")}`;
    const due = (orders[order]?.due ?? null) === null ? "" : ` Due ${this.#due(orders[order])}.`;
    return `Following ${kind} ${name}${from <= to ? `: ${this.clock.stretch(from, to)}` : ""}.${due}`;
  }

  #unit(unit) {
    const order = this.data.orders[this.data.units.order[unit]];
    return `${unit + 1} of ${this.data.products[this.data.units.product[unit]]}${order ? `, order ${order.id}` : ""}`;
  }

  #stretch(from, to) {
    return `${this.clock.stretch(from, to)} (${this.clock.amount(to - from)})`;
  }

  #due({ due, lateness }) {
    return `${this.clock.moment(due)}, ${lateness > 0 ? `late by ${this.clock.amount(lateness)}` : "on time"}`;
  }
}
