// Telling the user what went wrong. A finding is a fas.v1.Finding as JSON: its place and its fixes are data, which
// the page words with the form's own labels and turns into buttons.

import { h, put } from "./dom.js";
import { FIELDS, GOALS, LABELS, USES, roleLabel } from "./settings.js";

const trouble = document.querySelector("#trouble");
const MOST_COMPLAINTS = 5;

export function complain(what) {
  const lines = typeof what === "string" ? [what] : (what.findings?.map((each) => sentence(each)) ?? [`The page failed: ${what.message}`]);
  put(trouble, h("span", lines.slice(0, MOST_COMPLAINTS).map((line) => h("span", line))), h("button", { onclick: calm }, "Dismiss"));
  trouble.hidden = false;
}

export const calm = () => void (trouble.hidden = true);

export function notice(kind, heading, findings, actions) {
  return findings.length > 0 && h(`div.notice.${kind}`, h("h2", heading), h("ul", findings.map((each) => h("li", sentence(each, actions)))));
}

// The names of the form's fields that a finding is about, or that its fixes would fill.
export function fieldsOf({ place, fixes = [] }) {
  const changes = fixes.flatMap((fix) => fix.changes).filter((change) => !isFile(change));
  return [place?.setting, ...changes.map((change) => change.setting)].filter((name) => Object.hasOwn(FIELDS, name));
}

// A finding's message, without its place. With `actions`, each fix is a button that applies it or leads to its field.
export function worded({ message, phrases = [message], fixes = [] }, actions) {
  return phrases.flatMap((phrase, at) => [phrase, at < fixes.length && ofFix(fixes[at].changes, actions)]);
}

// The report's templates word a finding for the terminal, and put its data beside the words.
export function reword(root) {
  for (const line of root.querySelectorAll("[data-finding]")) {
    const { label, ...finding } = JSON.parse(line.dataset.finding);
    put(line, label && `${label}: `, sentence(finding));
  }
}

function sentence(finding, actions) {
  const [opening, ...rest] = worded(finding, actions);
  const setting = finding.place?.setting;
  if (Object.hasOwn(LABELS, setting)) return [h("b", LABELS[setting]), ": ", opening, rest];
  return finding.field ? [`${finding.field}: `, opening, rest] : [capitalised(opening), rest];
}

// Only a plain word gets a capital, since a name such as orders.csv must stay as it is.
function capitalised(text) {
  const [first] = text.split(" ", 1);
  return [...first].every((letter) => letter >= "a" && letter <= "z") ? text.slice(0, 1).toUpperCase() + text.slice(1) : text;
}

// The changes that need nothing from the user make one button. Each of the others leads to where it is made.
function ofFix(changes, actions) {
  const ready = changes.filter((change) => change.remove || ("value" in change && !isFile(change)));
  const words = changes.filter((change) => !ready.includes(change)).map((change) => ofOpen(change, actions));
  if (ready.length) words.unshift(word(ready.map(labelOf).join(", "), actions?.apply.bind(null, ready)));
  return words.map((each, at) => [at > 0 && " and ", each]);
}

function labelOf({ setting, key, value, remove }) {
  if (remove) return "leave it out";
  if (setting === "column") return `“${value}” as ${roleLabel(key)}`;
  if (setting === "objective") return `the goal “${GOALS[value]?.label ?? value}”`;
  return `${LABELS[setting] ?? setting}: ${FIELDS[setting]?.choices?.[value] ?? value}`;
}

function ofOpen(change, actions) {
  const { setting, key } = change;
  if (setting === "column") return word(key ? `a column marked “${roleLabel(key)}” in its menu` : "a column’s menu", actions?.focusColumns);
  if (isFile(change)) return word(fileLabel(setting), actions?.addFile.bind(null, setting));
  return word(LABELS[setting] ?? setting, Object.hasOwn(FIELDS, setting) && actions?.focus.bind(null, setting));
}

// The demand can be a number or a file, and the placeholder says which of the two is meant.
const isFile = ({ setting, placeholder }) => Object.hasOwn(USES, setting) && (placeholder === "FILE" || !Object.hasOwn(FIELDS, setting));

const fileLabel = (use) => `a ${use === "starting_plan" ? "" : "file of "}${USES[use].toLowerCase()}`;

// A real button would not wrap with the sentence around it. `bdi` keeps a user's heading from reversing that sentence.
function word(label, onclick) {
  const onkeydown = (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), onclick());
  return onclick ? h("bdi.answer", { role: "button", tabindex: 0, onclick, onkeydown }, label) : h("b", h("bdi", label));
}
