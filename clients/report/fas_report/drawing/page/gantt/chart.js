// A schedule as a Gantt chart by station: `new GanttChart(element, data)`, styled by gantt.css.
// It needs no inline style, markup or eval, and so runs under a strict content security policy.
//
// data = {
//   makespan, timeUnit,
//   phases,    // those of "transport", "blocked" and "changeover" that occur; the legend leaves out the others
//   calendar,  // null, or {start, unitLength} in milliseconds, with the wall clock at time 0 read as UTC
//   stations: [{id, changeoverTime, isBottleneck}], products: [id], orders: [{id, due (or null), end, lateness}],
//   units: {product, order (or -1), visits},      // columns; `visits` counts the unit's rows below
//   visits: {station, start, end, leave, free},   // columns, unit after unit; `free`: when the station can take the next
// }
// A column is an array or a typed array. Stations, products and orders are named in it by index.

const REACH = 3; // pixels from a bar within which it counts as pointed at
const DEEPEST_ZOOM = 1e8;
const PRINT = { width: 900, stations: 48, density: 2.5 };

class GanttChart {
  #isStale = false;
  #listening = new AbortController();
  #sizes = new ResizeObserver(() => this.draw());
  #dark = matchMedia("(prefers-color-scheme: dark)");

  constructor(root, data) {
    Object.assign(this, { root, data, floor: new Floor(data), clock: new Clock(data), trail: null, cursor: null });
    this.captions = new Captions(this.floor, this.clock);
    this.dues = data.orders.map((order, index) => ({ ...order, index })).filter((order) => order.due !== null).sort((a, b) => a.due - b.due);
    // A due time far past the end would squeeze the work into a corner.
    const lastDue = this.dues.findLast((order) => order.due <= 1.5 * data.makespan)?.due ?? 0;
    this.extent = Math.max(data.makespan, lastDue) || 1;
    [this.from, this.to] = [0, this.extent];
    this.#build();
    this.#listen(this.#listening.signal);
    this.draw();
  }

  remove() {
    this.#listening.abort();
    this.#sizes.disconnect();
    this.root.replaceChildren();
  }

  get showsAll() {
    return this.to - this.from >= this.extent * (1 - 1e-9);
  }

  timeAt(x) {
    return this.from + ((x - this.frame.left) / this.frame.plot) * (this.to - this.from);
  }

  show(from, to) {
    const span = this.#allowed(to - from);
    this.from = Math.max(0, Math.min(from, this.extent - span));
    this.to = this.from + span;
    this.#tell(null);
  }

  // The moment `about` stays where it is on the screen.
  zoom(factor, about = (this.from + this.to) / 2) {
    const span = this.#allowed((this.to - this.from) / factor);
    const from = about - ((about - this.from) / (this.to - this.from)) * span;
    this.show(from, from + span);
  }

  zoomAtCursor(factor) {
    this.zoom(factor, this.#cursorInView() ? this.#cursorTime() : undefined);
    if (this.#cursorInView()) this.step(0, 0);
  }

  pan(share) {
    const shift = share * (this.to - this.from);
    this.show(this.from + shift, this.to + shift);
  }

  // `kind` is "unit", "order" or "product", or null to follow nothing.
  follow(kind, index, { zoom = false } = {}) {
    this.trail = kind && new Trail(this.floor, kind, index);
    this.status.replaceChildren(...trailLine(this));
    for (const input of this.root.querySelectorAll("input")) {
      input.value = input.name !== kind ? "" : kind === "unit" ? index + 1 : this.data.orders[index].id;
      input.setCustomValidity("");
    }
    if (zoom && kind) this.showTrail();
    this.#redraw();
  }

  toggle(kind, index) {
    this.follow(this.trail?.kind === kind && this.trail.index === index ? null : kind, index);
  }

  followCursor() {
    if (this.cursor) this.toggle("unit", this.floor.lane(this.cursor.station).unit(this.cursor.place));
  }

  showTrail() {
    const { from, to } = this.trail;
    const margin = 0.05 * (to - from || this.extent);
    if (from <= to) this.show(from - margin, to + margin);
  }

  // Tells what is at a spot of the canvas, and returns the order if that is its due mark.
  point(x, y) {
    const { frame } = this;
    const [time, reach] = [this.timeAt(x), (REACH * (this.to - this.from)) / frame.plot];
    const station = Math.floor((y - frame.top + this.scroller.scrollTop) / frame.row);
    this.cursor = null;
    if (x < frame.left - REACH || y < frame.axis || station >= this.data.stations.length) return this.#tell(null);
    if (y < frame.top) {
      const order = this.#dueNear(time, 2 * reach);
      this.#tell(order && this.captions.order(order), x, frame.top);
      return order;
    }
    const near = this.floor.lane(station).nearest(time);
    if (near && near.distance <= reach) this.cursor = { station, place: near.place };
    this.#tell(this.cursor ? this.captions.visit(this.cursor) : this.captions.idle(station, time), x, this.#below(station));
  }

  pick(x, y) {
    const order = this.point(x, y);
    if (order) this.toggle("order", order.index);
    else if (this.cursor) this.followCursor();
    else this.follow(null);
  }

  rest() {
    this.cursor = null;
    this.#tell(null);
  }

  // Moves the cursor by visits along its lane, or by stations across, and keeps it in view.
  step(along, across) {
    if (!this.#cursorInView()) this.cursor = this.#nearest(Math.floor(this.scroller.scrollTop / this.frame.row), 1, this.from);
    else if (across) this.cursor = this.#nearest(this.cursor.station + across, across, this.#cursorTime()) ?? this.cursor;
    else this.cursor.place = Math.max(0, Math.min(this.floor.lane(this.cursor.station).length - 1, this.cursor.place + along));
    if (!this.cursor) return;
    const { frame, scroller, cursor } = this;
    if (!this.#cursorInView()) this.pan((this.#cursorTime() - this.from) / (this.to - this.from) - 0.5);
    const lowest = frame.height(cursor.station + 1) - scroller.clientHeight;
    scroller.scrollTop = Math.max(lowest, Math.min(scroller.scrollTop, cursor.station * frame.row));
    const x = frame.left + (frame.plot * (this.#cursorTime() - this.from)) / (this.to - this.from);
    this.#tell(this.captions.visit(cursor), x, this.#below(cursor.station));
  }

  draw() {
    const { scroller, canvas } = this;
    this.#isStale = false;
    if (!scroller.clientWidth) return;
    const frame = (this.frame = new Frame(this.data, scroller.clientWidth));
    const height = Math.min(scroller.clientHeight, frame.height(this.data.stations.length));
    const theme = this.#dark.matches ? THEMES.dark : THEMES.light;
    canvas.style.height = `${height}px`;
    const picture = this.#picture(canvas, this.cursor, { frame, theme, height, density: devicePixelRatio, scrolled: scroller.scrollTop });
    this.root.classList.toggle("gantt-summed", picture.isSummed);
    this.range.textContent = `Showing ${this.#shownStretch()}.`;
  }

  #picture(canvas, cursor, sheet) {
    const { floor, clock, dues, trail, from, to } = this;
    return new Picture(canvas, { floor, clock, dues, trail, from, to, cursor }, sheet).draw();
  }

  // Paper is white and does not scroll, so it gets pictures of its own, a page of stations each.
  #print() {
    const frame = new Frame(this.data, PRINT.width);
    const pictures = [];
    for (let first = 0; first < this.data.stations.length; first += PRINT.stations) {
      const height = frame.height(Math.min(PRINT.stations, this.data.stations.length - first));
      pictures.push(this.#picture(element("canvas"), null, { frame, height, theme: THEMES.light, density: PRINT.density, scrolled: first * frame.row }));
    }
    this.paper.replaceChildren(...pictures.map((picture) => picture.context.canvas));
    this.root.classList.toggle("gantt-summed", pictures.some((picture) => picture.isSummed));
  }

  #build() {
    this.frame = new Frame(this.data, this.root.clientWidth);
    this.canvas = element("canvas", {
      tabIndex: 0,
      role: "application",
      ariaLabel: "Gantt chart. Arrow keys go from visit to visit, plus and minus zoom, and Enter follows a unit.",
    });
    const lanes = element("div", {}, this.canvas);
    lanes.style.height = `${this.frame.height(this.data.stations.length)}px`;
    this.scroller = element("div", { className: "gantt-lanes" }, lanes);
    this.note = element("div", { className: "gantt-note", role: "status" });
    this.status = element("p", { className: "gantt-trail", role: "status" });
    this.paper = element("div", { className: "gantt-paper" });
    this.range = element("span", { className: "gantt-range" });
    const help = element("p", { className: "gantt-help" },
      this.range,
      element("span", { className: "gantt-slices" }, " Where visits are too thin to draw, each slice is stacked by how its time is spent."),
      element("span", { className: "gantt-screen" }, " Scroll or pinch to zoom, drag to pan, and pick a bar to follow its unit."),
      element("span", { className: "gantt-keys" }, " Keys: arrows go from bar to bar, with Shift they pan; + and − zoom, 0 fits, Enter follows."));
    this.root.classList.add("gantt");
    this.root.replaceChildren(toolbar(this), legend(this), element("div", { className: "gantt-stage" }, this.scroller, this.note), this.paper, this.status, help);
  }

  #listen(signal) {
    listenToWheel(this, signal);
    listenToPointers(this);
    listenToKeys(this);
    this.#sizes.observe(this.scroller);
    this.scroller.onscroll = () => this.#redraw();
    this.#dark.addEventListener("change", () => this.#redraw(), { signal });
    addEventListener("beforeprint", () => this.#print(), { signal });
    addEventListener("afterprint", () => (this.paper.replaceChildren(), this.#redraw()), { signal });
  }

  // Draws once for each frame of the screen, however many events ask for it.
  #redraw() {
    if (!this.#isStale) requestAnimationFrame(() => this.#isStale && this.draw());
    this.#isStale = true;
  }

  #tell(note, x, y) {
    this.note.replaceChildren(...(note ? noteLines(note) : []));
    this.#redraw();
    if (!note) return;
    const { offsetWidth: width, offsetHeight: height } = this.note;
    const isCutOff = this.scroller.getBoundingClientRect().top + y + height + 4 > innerHeight;
    this.note.style.left = `${Math.max(0, Math.min(x + 8, this.frame.width - width))}px`;
    this.note.style.top = `${isCutOff ? y - this.frame.row - height - 2 : y + 2}px`;
  }

  #allowed(span) {
    return Math.max(this.extent / DEEPEST_ZOOM, Math.min(this.extent, span));
  }

  // Rounds to about a thousandth of the time in view. Further digits would only tell where the wheel happened to stop.
  #shownStretch() {
    const step = roundStep((this.to - this.from) / 5000);
    const { calendar, unit } = this.clock;
    const grain = calendar && step * calendar.unitLength > 10 ? SECOND / calendar.unitLength : step;
    const ends = [this.from, this.to].map((time) => (time === this.extent ? time : Math.round(time / grain) * grain));
    return `${this.clock.stretch(...ends)} ${calendar ? "" : unit}`.trim();
  }

  #below(station) {
    return this.frame.height(station + 1) - this.scroller.scrollTop;
  }

  #dueNear(time, reach) {
    const next = firstWhere(this.dues.length, (at) => this.dues[at].due >= time);
    const distance = (order) => Math.abs(order.due - time);
    return this.dues.slice(Math.max(0, next - 1), next + 1).filter((order) => distance(order) <= reach).sort((a, b) => distance(a) - distance(b))[0];
  }

  // The visit nearest to a moment, at the first station in this direction that has any.
  #nearest(station, direction, time) {
    for (; station >= 0 && station < this.data.stations.length; station += direction) {
      const near = this.floor.lane(station).nearest(time);
      if (near) return { station, place: near.place };
    }
    return null;
  }

  // The middle of the cursor's work, or of the part of it that is in view.
  #cursorTime() {
    const [, start, end] = this.floor.lane(this.cursor.station).edges(this.cursor.place);
    return this.#cursorInView() ? (Math.max(start, this.from) + Math.min(end, this.to)) / 2 : (start + end) / 2;
  }

  #cursorInView() {
    if (!this.cursor) return false;
    const [, start, end] = this.floor.lane(this.cursor.station).edges(this.cursor.place);
    return end >= this.from && start <= this.to;
  }
}
