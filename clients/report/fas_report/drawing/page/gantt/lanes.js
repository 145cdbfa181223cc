// Finds visits by station and time, so that the time to draw depends on what is in view, not on the whole schedule.

// The phases in which a visit occupies its station, from first to last. `Lane.edges` gives the moments between them.
const PHASES = ["changeover", "work", "blocked", "transport"];

// The first index below `length` for which `holds` is true. It must be false up to some index, and true from there on.
function firstWhere(length, holds) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

// One station's visits, or some of them, sorted by time. A "place" is an index into this list.
class Lane {
  #totals;

  constructor(floor, visits) {
    this.floor = floor;
    this.visits = visits;
    this.length = visits.length;
  }

  edges(place) {
    return this.floor.edges.map((column) => column[this.visits[place]]);
  }

  unit(place) {
    return this.floor.unitOf[this.visits[place]];
  }

  product(place) {
    return this.floor.data.units.product[this.unit(place)];
  }

  // The first place whose visit is not over before this moment.
  firstAfter(time) {
    const free = this.floor.edges[4];
    return firstWhere(this.length, (place) => free[this.visits[place]] >= time);
  }

  // The places, from the first to one past the last, that touch this stretch of time.
  between(from, to) {
    return [this.firstAfter(from), this.#begunBy(to)];
  }

  // The place nearest to a moment, and how far from it that is; null in an empty lane.
  nearest(time) {
    const next = this.firstAfter(time);
    const near = [next, next - 1].filter((place) => place >= 0 && place < this.length).map((place) => {
      const edges = this.edges(place);
      return { place, distance: Math.max(0, edges[0] - time, time - edges[4]) };
    });
    return near.sort((a, b) => a.distance - b.distance)[0] ?? null;
  }

  // The time spent in a phase until each of these moments. `places` holds `firstAfter` of each.
  spentUntil(phase, moments, places) {
    const [from, to, before] = [this.floor.edges[phase], this.floor.edges[phase + 1], this.#running().spent[phase]];
    return places.map((place, at) => {
      const visit = this.visits[place];
      return before[place] + (place < this.length ? Math.max(0, Math.min(moments[at], to[visit]) - from[visit]) : 0);
    });
  }

  // The product of every visit from a place until a moment, or -1 if there are several.
  soleProduct(first, time) {
    const { changes } = this.#running();
    return changes[first] === changes[Math.max(first, this.#begunBy(time) - 1)] ? this.product(first) : -1;
  }

  #begunBy(time) {
    const begin = this.floor.edges[0];
    return firstWhere(this.length, (place) => begin[this.visits[place]] > time);
  }

  // Running totals, from which any stretch's figures follow by one subtraction.
  #running() {
    if (this.#totals) return this.#totals;
    const { visits, length, floor } = this;
    const spent = PHASES.map((_, phase) => {
      const [from, to, total] = [floor.edges[phase], floor.edges[phase + 1], new Float64Array(length + 1)];
      for (let place = 0; place < length; place++) total[place + 1] = total[place] + to[visits[place]] - from[visits[place]];
      return total;
    });
    const changes = new Uint32Array(length);
    for (let place = 1; place < length; place++) changes[place] = changes[place - 1] + (this.product(place) !== this.product(place - 1));
    return (this.#totals = { spent, changes });
  }
}

// A schedule by station. A lane is sorted when it is first asked for.
class Floor {
  #unsorted;
  #lanes = [];

  constructor(data) {
    const { station, start, end, leave, free } = data.visits;
    this.data = data;
    this.edges = [Float64Array.from(start), start, end, leave, free];
    this.unitOf = new Uint32Array(start.length);
    this.firstVisit = new Uint32Array(data.units.visits.length + 1);
    data.units.visits.forEach((count, unit) => {
      this.firstVisit[unit + 1] = this.firstVisit[unit] + count;
      this.unitOf.fill(unit, this.firstVisit[unit], this.firstVisit[unit + 1]);
    });
    this.demands = new Uint32Array(data.products.length);
    for (const product of data.units.product) this.demands[product]++;
    const counts = new Uint32Array(data.stations.length);
    for (let visit = 0; visit < start.length; visit++) counts[station[visit]]++;
    this.#unsorted = Array.from(counts, (count) => new Uint32Array(count));
    for (let visit = start.length; visit--; ) this.#unsorted[station[visit]][--counts[station[visit]]] = visit;
  }

  lane(station) {
    return (this.#lanes[station] ??= this.#sorted(station));
  }

  // A schedule does not say when a changeover is made. It is shown just before the unit that needs it.
  #sorted(station) {
    const [begin, start, , , free] = this.edges;
    const visits = this.#unsorted[station].sort((a, b) => start[a] - start[b] || free[a] - free[b] || a - b);
    const lane = new Lane(this, visits);
    const { changeoverTime } = this.data.stations[station];
    for (let place = 1; changeoverTime && place < lane.length; place++) {
      if (lane.product(place) === lane.product(place - 1)) continue;
      const visit = visits[place];
      begin[visit] = Math.min(start[visit], Math.max(start[visit] - changeoverTime, free[visits[place - 1]]));
    }
    return lane;
  }
}

// The visits of one unit, order or product, which the chart follows.
class Trail {
  #lanes = [];

  constructor(floor, kind, index) {
    const { units, visits } = floor.data;
    Object.assign(this, { floor, kind, index, units: 0, from: Infinity, to: -Infinity });
    this.has = kind === "unit" ? (unit) => unit === index : (unit) => units[kind][unit] === index;
    this.order = { unit: units.order[index], order: index, product: -1 }[kind];
    for (let unit = 0; unit < units.visits.length; unit++) {
      if (!this.has(unit)) continue;
      this.units++;
      if (!units.visits[unit]) continue;
      this.from = Math.min(this.from, visits.start[floor.firstVisit[unit]]);
      this.to = Math.max(this.to, visits.end[floor.firstVisit[unit + 1] - 1]);
    }
  }

  lane(station) {
    const { floor } = this;
    return (this.#lanes[station] ??= new Lane(floor, floor.lane(station).visits.filter((visit) => this.has(floor.unitOf[visit]))));
  }
}
