// One drawing of the chart: a stretch of time at some of the stations. It keeps no state between drawings.

const FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Inter, system-ui, sans-serif';
const SLICE = 3; // pixels; visits that are narrower on average are summed up in slices of this width
const MOST_DUE_LINES = 12;
// If what the chart follows has at most this many visits in a lane, each is drawn, however thin, so that none is lost.
const MOST_SUMMED_MARKS = 400;

// Where things stand on a canvas.
class Frame {
  constructor(data, width) {
    const stations = data.stations.length;
    const longest = data.stations.reduce((most, station) => Math.max(most, station.id.length), 3);
    this.width = width;
    this.left = Math.round(Math.min(14 + 8 * longest, 0.22 * width, 150));
    this.plot = Math.max(1, width - this.left - 8);
    this.axis = data.calendar ? 34 : 20;
    this.top = this.axis + (data.orders.some((order) => order.due !== null) ? 20 : 0);
    this.row = stations <= 8 ? 40 : stations <= 16 ? 32 : 22;
  }

  height(stations) {
    return this.top + stations * this.row;
  }
}

class Picture {
  #style; // the context's fill, as far as #fill knows: setting it takes longer than drawing a bar

  // `scene` holds the floor, clock, dues, trail and cursor, and the stretch `from` and `to`.
  // `sheet` holds the frame, theme, density, height, and the pixels of lanes that are `scrolled` away.
  constructor(canvas, scene, sheet) {
    Object.assign(this, scene, sheet);
    this.data = scene.floor.data;
    this.context = sizedContext(canvas, sheet.frame.width, sheet.height, sheet.density);
    this.brushes = brushes(this.context, sheet.density);
    this.scale = sheet.frame.plot / (scene.to - scene.from);
    this.thickness = sheet.frame.row - (sheet.frame.row > 24 ? 10 : 5);
    this.isSummed = false;
  }

  draw() {
    const { context, frame, theme, height } = this;
    const first = Math.floor(this.scrolled / frame.row);
    const last = Math.min(this.data.stations.length, Math.ceil((this.scrolled + height - frame.top) / frame.row));
    const stations = Array.from({ length: Math.max(0, last - first) }, (_, index) => first + index);
    const marks = this.clock.marks(this.from, this.to, frame.plot);
    context.fillStyle = theme.paper;
    context.fillRect(0, 0, frame.width, height);
    context.textBaseline = "middle";
    this.#within(0, frame.top, frame.left, () => stations.forEach((station) => this.#name(station)));
    this.#within(frame.left, frame.top, frame.plot, () => {
      for (const station of stations) this.#fill(theme.track, frame.left, this.#x(this.data.makespan || this.to), this.#y(station), this.thickness);
      for (const mark of marks) this.#fill(theme.rule, this.#x(mark.time), this.#x(mark.time) + 1, frame.top, height);
      context.globalAlpha = this.trail ? 0.2 : 1;
      for (const station of stations) this.#lane(this.floor.lane(station), station, false);
      context.globalAlpha = 1;
      if (this.trail) for (const station of stations) this.#lane(this.trail.lane(station), station, true);
      if (this.trail?.kind === "unit") this.#trips(this.trail.index);
      if (this.cursor) this.#outline(this.cursor);
    });
    this.#axis(marks);
    if (this.dues.length) this.#dues();
    return this;
  }

  // The position is kept near the canvas, since a long bar at a deep zoom would exceed the coordinates that it can
  // draw.
  #x(time) {
    return this.frame.left + Math.max(-1e5, Math.min(1e5, (time - this.from) * this.scale));
  }

  #y(station) {
    const { top, row } = this.frame;
    return Math.round(top + station * row - this.scrolled + (row - this.thickness) / 2);
  }

  #within(left, top, width, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(left, top, width, this.height);
    this.context.clip();
    draw();
    this.context.restore();
    this.#style = null;
  }

  // Draws on whole device pixels, so that neighbouring bars leave no seam.
  #fill(style, left, right, top, height) {
    const { context, density } = this;
    const [from, to] = [Math.round(left * density), Math.round(right * density)];
    if (style !== this.#style) context.fillStyle = this.#style = style;
    context.fillRect(from / density, top, (to - from) / density, height);
  }

  #write(text, x, y, colour, align, font = "12px") {
    this.#style = colour;
    Object.assign(this.context, { fillStyle: colour, textAlign: align, font: `${font} ${FONT}` });
    this.context.fillText(text, x, y);
  }

  #widthOf(text, font) {
    this.context.font = `${font} ${FONT}`;
    return this.context.measureText(text).width;
  }

  // A name that is too long loses its middle, since long names tend to differ at their ends.
  #name(station) {
    const { id, isBottleneck } = this.data.stations[station];
    const [font, letters] = [`${isBottleneck ? 800 : 500} 13px`, [...id]];
    let text = id;
    for (let kept = Math.min(letters.length, 30); kept > 2 && this.#widthOf(text, font) > this.frame.left - 8; kept--) {
      text = `${letters.slice(0, kept >> 1).join("")}…${letters.slice(1 + (kept >> 1) - kept || letters.length).join("")}`;
    }
    this.#write(text, 0, this.#y(station) + this.thickness / 2, isBottleneck ? this.theme.late : this.theme.ink, "left", font);
  }

  #lane(lane, station, isTrail) {
    const [first, last] = lane.between(this.from, this.to);
    if (last - first > Math.max(this.frame.plot / SLICE, isTrail ? MOST_SUMMED_MARKS : 0)) return this.#slices(lane, this.#y(station));
    for (let place = first; place < last; place++) this.#waits(lane, place, this.#y(station));
    for (let place = first; place < last; place++) this.#work(lane, place, this.#y(station), isTrail);
  }

  #waits(lane, place, y) {
    const edges = lane.edges(place).map((time) => this.#x(time));
    PHASES.forEach((phase, index) => {
      if (phase === "work" || edges[index + 1] <= edges[index]) return;
      const height = Math.round(this.thickness * this.brushes[phase].height);
      this.#fill(this.brushes[phase].fill, edges[index], edges[index + 1], y + ((this.thickness - height) >> 1), height);
    });
  }

  // Work that takes no time still shows, as a hairline.
  #work(lane, place, y, isTrail) {
    const [, start, end] = lane.edges(place);
    const least = isTrail ? 2 : 1;
    const left = Math.min(this.#x(start), this.frame.left + this.frame.plot - least);
    const right = Math.max(left + least, this.#x(end) - (this.#x(end) - left > 4 ? 1 : 0));
    this.#fill(productColour(lane.product(place)), left, right, y, this.thickness);
    const [from, to] = [Math.max(left, this.frame.left), Math.min(right, this.frame.left + this.frame.plot)];
    if (to - from < 11 || (this.trail && !isTrail)) return;
    const product = this.data.products[lane.product(place)];
    // In a job shop the product names the unit, and a number beside it would be taken for the operation's.
    const labels = this.floor.demands[lane.product(place)] > 1 ? [`${product} #${lane.unit(place) + 1}`, product] : [product];
    const label = labels.find((text) => this.#widthOf(text, "600 11px") <= to - from - 3);
    if (label) this.#write(label, (from + to) / 2, y + this.thickness / 2 + 0.5, "#fff", "center", "600 11px");
  }

  // Each slice stacks its phases by their share of its time. Slices are fixed in time, so that panning does not shimmer.
  #slices(lane, y) {
    const step = SLICE / this.scale;
    const first = Math.floor(this.from / step);
    const moments = Array.from({ length: Math.ceil(this.to / step) - first + 1 }, (_, slice) => (first + slice) * step);
    const places = moments.map((time) => lane.firstAfter(time));
    const bases = moments.map(() => y + this.thickness);
    for (const phase of ["work", "transport", "blocked", "changeover"]) {
      const spent = lane.spentUntil(PHASES.indexOf(phase), moments, places);
      for (let slice = 0; slice + 1 < moments.length; slice++) {
        const height = Math.min(bases[slice] - y, (this.thickness * (spent[slice + 1] - spent[slice])) / step);
        if (height < 0.02) continue;
        const fill = phase === "work" ? productColour(lane.soleProduct(places[slice], moments[slice + 1])) : this.brushes[phase].fill;
        this.#fill(fill, this.#x(moments[slice]), this.#x(moments[slice + 1]), (bases[slice] -= height), height);
      }
    }
    this.isSummed = true;
  }

  #trips(unit) {
    const { station, start, leave } = this.data.visits;
    const path = new Path2D();
    for (let visit = this.floor.firstVisit[unit] + 1; visit < this.floor.firstVisit[unit + 1]; visit++) {
      path.moveTo(this.#x(leave[visit - 1]), this.#y(station[visit - 1]) + this.thickness / 2);
      path.lineTo(this.#x(start[visit]), this.#y(station[visit]) + this.thickness / 2);
    }
    Object.assign(this.context, { strokeStyle: this.theme.ink, lineWidth: 1.25 }).stroke(path);
  }

  #outline({ station, place }) {
    const edges = this.floor.lane(station).edges(place);
    const [left, right] = [this.#x(edges[0]), this.#x(edges[4])];
    Object.assign(this.context, { strokeStyle: this.theme.ink, lineWidth: 2 });
    this.context.strokeRect(left - 1, this.#y(station) - 1, right - left + 2, this.thickness + 2);
  }

  #axis(marks) {
    const { frame, theme } = this;
    const centred = (text, time, y, colour) => {
      const half = this.#widthOf(text, "12px") / 2;
      this.#write(text, Math.max(half, Math.min(frame.width - half, this.#x(time))), y, colour, "center");
    };
    for (const { time, label, day } of marks) {
      centred(label, time, frame.axis - 11, theme.soft);
      if (day) centred(day, time, 8, theme.ink);
    }
  }

  // A late order's mark is filled, and the others' hollow. Marks that would cover each other are drawn once.
  #dues() {
    const { context, frame, theme, dues } = this;
    const y = frame.axis + 3;
    const shown = dues.slice(firstWhere(dues.length, (at) => dues[at].due >= this.from), firstWhere(dues.length, (at) => dues[at].due > this.to));
    const marks = new Map();
    const weight = (order) => (order.index === this.trail?.order ? Infinity : order.lateness);
    for (const order of shown) {
      const spot = Math.floor((order.due * this.scale) / 6);
      if (!marks.has(spot) || weight(order) > weight(marks.get(spot))) marks.set(spot, order);
    }
    this.#write("Due", 0, y + 6, theme.soft, "left");
    [...marks.values()].forEach((order, at, all) => {
      const [x, colour] = [Math.round(this.#x(order.due)) + 0.5, order.lateness > 0 ? theme.late : theme.ink];
      const mark = new Path2D(`M${x - 4.5} ${y + 2}h9l-4.5 9z`);
      Object.assign(context, { strokeStyle: colour, fillStyle: order.lateness > 0 ? colour : theme.paper, lineWidth: 1.25 });
      context.fill(mark);
      context.stroke(mark);
      if (this.trail ? order.index === this.trail.order : shown.length <= MOST_DUE_LINES) {
        context.setLineDash([4, 3]);
        context.stroke(new Path2D(`M${x} ${y + 11}V${this.height}`));
        context.setLineDash([]);
      }
      const room = x - (at ? this.#x(all[at - 1].due) + 8 : frame.left - 6) - 8;
      if (room > 8 && this.#widthOf(order.id, "11px") <= room) this.#write(order.id, x - 8, y + 6, colour, "right", "11px");
    });
  }
}
