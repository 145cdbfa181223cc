// How each phase looks. Phases differ in shape or pattern as well as in colour, for grey print and colour-blind
// readers.

const THEMES = {
  light: { paper: "#fff", track: "#f0f2f5", rule: "#d9dee6", ink: "#18212f", soft: "#5a6576", late: "#c4302b" },
  dark: { paper: "#1a202a", track: "#232b37", rule: "#3a4556", ink: "#e7ebf1", soft: "#9ca7b7", late: "#ff7d75" },
};
// The products' colours, with the most unlike first. Each is dark enough for a white label, and none is red or amber,
// which mean blocked and transport.
const PRODUCT_COLOURS = ["#2b63b8", "#12866f", "#8a4fc7", "#8a6240", "#b5488c", "#5f8a1e", "#3d3f94", "#1487b3", "#0f5f66", "#6f72d6"];
const MIXED_COLOUR = "#6483ad";

const productColour = (product) => (product < 0 ? MIXED_COLOUR : PRODUCT_COLOURS[product % PRODUCT_COLOURS.length]);

// A canvas's context in CSS pixels, with `density` device pixels to each.
function sizedContext(canvas, width, height, density) {
  const size = { width: Math.round(width * density), height: Math.round(height * density) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const context = canvas.getContext("2d");
  context.setTransform(density, 0, 0, density, 0, 0);
  return context;
}

function pattern(context, density, ground, ink, trace) {
  const side = Math.round(6 * density);
  const tile = sizedContext(document.createElement("canvas"), 6, 6, side / 6);
  tile.fillStyle = ground;
  tile.fillRect(0, 0, 6, 6);
  Object.assign(tile, { strokeStyle: ink, lineWidth: 1.6 });
  tile.stroke(new Path2D(trace));
  const made = context.createPattern(tile.canvas, "repeat");
  made.setTransform(new DOMMatrix().scale(1 / density));
  return made;
}

// Each phase's fill, and the share of the lane's height that its bar takes. Work takes its product's colour.
function brushes(context, density) {
  return {
    work: { fill: MIXED_COLOUR, height: 1 },
    transport: { fill: "#f2a93b", height: 0.36 },
    blocked: { fill: pattern(context, density, "#fbd9d6", "#c4302b", "M-1 7 7-1M-1 1 1-1M5 7 7 5"), height: 1 },
    changeover: { fill: pattern(context, density, "#d5d9e0", "#2a3342", "M.7 1.5h1.6M3.7 4.5h1.6"), height: 1 },
  };
}

// A key for the legend, drawn as the chart draws it.
function swatch(phase, product = -1) {
  const context = sizedContext(document.createElement("canvas"), 18, 12, 2);
  const brush = brushes(context, 2)[phase];
  if (brush) {
    context.fillStyle = phase === "work" ? productColour(product) : brush.fill;
    context.fillRect(0, 6 - 6 * brush.height, 18, 12 * brush.height);
  }
  return context.canvas;
}
