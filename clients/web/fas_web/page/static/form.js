// The questions before a search: the goal, then only what the files leave open.

import { h, option, put } from "./dom.js";
import { fieldsOf } from "./notices.js";
import { FIELDS, GOALS, choicesOf, isSchedule, settingsFor } from "./settings.js";

const TYPING_PAUSE = 350;
const PRACTICALLY_UNLIMITED = 1e9;

export class Form {
  #fields = new Map();
  #asked = new Set(); // a field that a fault has brought into view stays there once it is answered
  #isSized = false;
  #typing;

  constructor(draft, onChange, onSolve) {
    Object.assign(this, { draft, onChange });
    for (const name of Object.keys(FIELDS)) this.#fields.set(name, this.#field(name));
    this.groups = Object.fromEntries(["cell", "floor", "asked", "more", "search"].map((name) => [name, h("div.fields")]));
    this.goals = Object.entries(GOALS).map(([goal, words]) => this.#goal(goal, words));
    this.down = h("p.hint");
    this.more = h("details", h("summary", "More settings"), this.groups.more);
    this.button = h("button.primary", { onclick: onSolve }, "Find the plan");
    const titled = (name, title) => h("fieldset", h("legend", title), this.groups[name]);
    this.element = h("section.questions", { onkeydown: (event) => event.key === "Enter" && event.target.matches("input") && this.button.click() },
      h("fieldset.goals", h("legend", "What is the goal?"), this.goals),
      titled("cell", "The cell"), titled("floor", "The floor"), titled("asked", "About your files"),
      this.down, this.more, h("div.go", this.groups.search, this.button));
  }

  fill(name, value) {
    this.#fields.get(name).input.value = value;
  }

  focus(name) {
    const { label, input } = this.#fields.get(name);
    if (!label.isConnected) return this.goals[0].querySelector("input").focus();
    this.more.open ||= this.more.contains(label);
    input.focus();
  }

  show({ errors, needs, layout, cell, takt }) {
    const goal = this.draft.goal ?? "max-load";
    for (const name of this.#asked) {
      if (!this.draft.settings[name] && document.activeElement !== this.#fields.get(name).input) this.#asked.delete(name);
    }
    for (const name of [...errors.flatMap(fieldsOf), ...needs]) this.#asked.add(name);
    if (layout || cell) this.#isSized = Boolean(layout);
    for (const label of this.goals) label.firstChild.checked = label.firstChild.value === goal;
    const members = new Map(Object.values(this.groups).map((group) => [group, []]));
    for (const [name, { label, input, unit }] of this.#fields) {
      members.get(this.groups[this.#groupOf(name, goal)])?.push(label);
      label.classList.toggle("needed", needs.includes(name));
      input.ariaInvalid = String(errors.some((each) => each.place?.setting === name));
      if (FIELDS[name].isTime && cell) unit.textContent = cell.unit && ` (${cell.unit})`;
    }
    for (const [group, labels] of members) {
      const focused = document.activeElement;
      if (labels.length !== group.children.length || labels.some((label, at) => label !== group.children[at])) put(group, labels);
      if (focused !== document.activeElement) focused.focus();
      if (group.parentElement.matches("fieldset")) group.parentElement.hidden = !labels.length;
    }
    this.#showDefaults(layout, takt);
    this.#showDown();
  }

  #groupOf(name, goal) {
    const { group } = FIELDS[name];
    if (!(name in settingsFor({ goal, settings: FIELDS }))) return null;
    const isWanted = this.#asked.has(name) || this.draft.settings[name];
    if (group === "cell") return this.#isSized || isWanted || name === "takt" ? "cell" : null;
    if (group === "floor") return isSchedule(goal) ? "floor" : isWanted ? "asked" : null;
    if (group !== "more") return group;
    if (this.#asked.has(name)) return "asked";
    this.more.open ||= Boolean(this.draft.settings[name]);
    return "more";
  }

  #showDefaults(layout, takt) {
    const { settings } = this.draft;
    const input = (name) => this.#fields.get(name).input;
    input("stations").placeholder = (!settings.stations && layout?.stations) || FIELDS.stations.blank;
    input("takt").placeholder = (!settings.takt && takt) || FIELDS.takt.blank;
    input("order").options[0].text = this.#asked.has("order") ? "Choose…" : FIELDS.order.choices[""];
    const usual = layout?.layout ?? (settings.travel ? "line" : "");
    const [first, ...others] = input("layout").options;
    first.text = settings.layout ? "As the file implies" : FIELDS.layout.choices[usual];
    for (const each of others) each.hidden = !settings.layout && each.value === usual;
  }

  #showDown() {
    const { down = [] } = this.draft.settings;
    this.down.hidden = !down.length;
    put(this.down, `Down: ${down.join(", ")}. `, h("button.answer", { onclick: () => this.onChange({ down: [] }) }, "Put back in use"));
  }

  #goal(goal, { label, help }) {
    const onchange = () => ((this.draft.goal = goal), this.onChange({}));
    return h("label.goal", h("input", { type: "radio", name: "goal", value: goal, onchange }), h("span", h("b", label), h("small", help)));
  }

  #field(name) {
    const { label, choices, isSwitch, repeats } = FIELDS[name];
    const input = inputFor(name, [this.draft.settings[name] ?? ""].flat().join("\n"));
    input.addEventListener("input", () => {
      this.draft.settings[name] = isSwitch ? Boolean(input.value) : repeats ? linesOf(input.value) : input.value;
      clearTimeout(this.#typing);
      if (choices) this.onChange({});
      else this.#typing = setTimeout(() => this.onChange({}), TYPING_PAUSE);
    });
    const unit = h("span");
    return { input, unit, label: h("label.field", h("span", label, unit), input) };
  }
}

function inputFor(name, value) {
  const { choices, keys, blank, least, most, repeats, type = "text" } = FIELDS[name];
  if (choices) return h("select", { name }, choicesOf(name, value).map(([each, text]) => option(each, text, value)));
  if (repeats) return h("textarea", { name, rows: 2, placeholder: blank, title: "One on each line" }, value);
  const title = keys === "numeric" ? `A whole number from ${least}${most < PRACTICALLY_UNLIMITED ? ` to ${most}` : " up"}` : undefined;
  return h("input", { name, type, value, title, inputmode: keys, placeholder: blank, autocomplete: "off" });
}

// The values of a repeatable setting. With none, the setting is left empty like any other.
function linesOf(text) {
  const lines = text.split("\n").map((line) => line.trim()).filter(Boolean);
  return lines.length ? lines : "";
}
