// Turns the wheel, the pointers and the keys into the chart's commands.

const LEAST_DRAG = 4; // pixels; a click seldom holds quite still
const SCROLL_PAUSE = 300; // milliseconds

function listenToWheel(chart, signal) {
  let scrolledAt = -Infinity;
  addEventListener("scroll", (event) => (scrolledAt = event.timeStamp), { capture: true, passive: true, signal });
  chart.canvas.addEventListener("wheel", (event) => {
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
    const isSideways = event.shiftKey || Math.abs(across) > Math.abs(down);
    // The chart must not take over the wheel from a reader who is scrolling the page past it.
    const isPassing = event.timeStamp - scrolledAt < SCROLL_PAUSE || (down > 0 && chart.showsAll);
    if (event.offsetX < chart.frame.left || (isPassing && !isSideways && !event.ctrlKey)) return;
    event.preventDefault();
    if (isSideways) chart.pan((across || down) / chart.frame.plot);
    else chart.zoom(Math.exp(-Math.max(-200, Math.min(200, down * (event.ctrlKey ? 4 : 1))) / 300), chart.timeAt(event.offsetX));
  }, { passive: false });
}

function listenToPointers(chart) {
  const { canvas } = chart;
  const held = new Map();
  let hasDragged = false;
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    held.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    hasDragged = held.size > 1;
  };
  canvas.onpointermove = ({ pointerId, pointerType, offsetX: x, offsetY: y }) => {
    const last = held.get(pointerId);
    if (!last) return chart.point(x, y);
    if (!(hasDragged ||= Math.hypot(x - last.x, y - last.y) >= LEAST_DRAG)) return;
    const other = [...held.values()].find((each) => each !== last);
    held.set(pointerId, { x, y });
    if (other) return chart.zoom(Math.max(20, Math.abs(x - other.x)) / Math.max(20, Math.abs(last.x - other.x)), chart.timeAt(other.x));
    chart.pan((last.x - x) / chart.frame.plot);
    if (pointerType === "mouse") chart.scroller.scrollTop += last.y - y;
  };
  canvas.onpointerup = ({ pointerId, offsetX: x, offsetY: y }) => {
    if (held.delete(pointerId) && !hasDragged) chart.pick(x, y);
  };
  canvas.onpointercancel = ({ pointerId }) => held.delete(pointerId);
  // Lifting a finger counts as leaving the chart, but the note that it opened should stay.
  canvas.onpointerleave = ({ pointerType }) => pointerType === "touch" || chart.rest();
}

function listenToKeys(chart) {
  const { canvas } = chart;
  canvas.onkeydown = (event) => {
    const command = {
      ArrowLeft: () => (event.shiftKey ? chart.pan(-0.25) : chart.step(-1, 0)),
      ArrowRight: () => (event.shiftKey ? chart.pan(0.25) : chart.step(1, 0)),
      ArrowUp: () => chart.step(0, -1),
      ArrowDown: () => chart.step(0, 1),
      "+": () => chart.zoomAtCursor(2),
      "=": () => chart.zoomAtCursor(2),
      "-": () => chart.zoomAtCursor(0.5),
      0: () => chart.show(0, Infinity),
      Enter: () => chart.followCursor(),
      Escape: () => chart.follow(null),
    }[event.key];
    if (!command || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    command();
  };
  canvas.onfocus = () => canvas.matches(":focus-visible") && chart.step(0, 0);
  canvas.onblur = () => chart.rest();
}
