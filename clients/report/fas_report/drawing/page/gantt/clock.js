// Writes a schedule's times, as numbers or as dates, and chooses the marks of the time axis.

const [SECOND, MINUTE, HOUR, DAY] = [1e3, 6e4, 36e5, 864e5];
const CLOCK_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count * SECOND, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28].map((count) => count * DAY),
].sort((a, b) => a - b);

function roundStep(least) {
  const magnitude = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * magnitude).find((step) => step >= least) ?? least;
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  return Array.from({ length: Math.max(0, Math.floor(to / step + 1e-9) - first + 1) }, (_, index) => (first + index) * step);
}

// Writes a number without the noise that sums of binary fractions leave in its last digits.
function figure(value, digits = 10) {
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) >= 1e12 ? rounded.toExponential() : String(rounded);
}

class Clock {
  constructor({ timeUnit, calendar }) {
    this.unit = timeUnit;
    this.calendar = calendar;
  }

  amount(time) {
    return `${figure(time, Math.abs(time) < 1e6 ? 6 : 10)} ${this.unit}`.trim();
  }

  moment(time) {
    return this.calendar ? this.#date(this.#instant(time)).join(" ") : figure(time);
  }

  stretch(from, to) {
    if (!this.calendar) return `${figure(from)} to ${figure(to)}`;
    const [first, last] = [from, to].map((time) => this.#date(this.#instant(time)));
    return `${first.join(" ")} to ${last.slice(first[0] === last[0] ? 1 : 0).join(" ")}`;
  }

  // Marks for an axis of this many pixels. With dates, `day` is set at the first mark and where the day changes.
  marks(from, to, pixels) {
    const perPixel = (to - from) / pixels;
    if (!this.calendar) {
      const at = (room) => multiples(roundStep(room * perPixel), from, to).map((time) => ({ time, label: figure(time, 13) }));
      return at(Math.max(56, 20 + 7 * Math.max(...at(56).map((mark) => mark.label.length))));
    }
    const { start, unitLength } = this.calendar;
    const least = 84 * perPixel * unitLength;
    const step = least < SECOND / 2 ? roundStep(Math.max(1, least)) : (CLOCK_STEPS.find((each) => each >= least) ?? roundStep(least / DAY) * DAY);
    let lastDay;
    return multiples(step, this.#instant(from), this.#instant(to)).map((instant) => {
      const [day, hour] = this.#date(instant);
      const mark = { time: (instant - start) / unitLength };
      if (step >= DAY) return { ...mark, label: day };
      mark.day = day === lastDay ? "" : day;
      lastDay = day;
      return { ...mark, label: step >= MINUTE ? hour.slice(0, 5) : hour };
    });
  }

  #instant(time) {
    return this.calendar.start + time * this.calendar.unitLength;
  }

  // Dates are read as UTC, so that the plant's wall clock shows the same in every reader's time zone.
  #date(instant) {
    return new Date(Math.round(instant)).toISOString().replace(/\.?0*Z$/, "").split("T");
  }
}
