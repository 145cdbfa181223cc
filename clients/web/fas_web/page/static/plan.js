// The last screen: the answer, the board on which the plan is changed, and the tabs with the rest.

import { Board } from "./board.js";
import { busy, coalesced, count, draw, h, option, put } from "./dom.js";
import { Edits } from "./edits.js";
import { addressOfJob, markStep, setUp, solve } from "./navigation.js";
import { reword } from "./notices.js";
import { commandBox, downloadMenu } from "./saving.js";
import { ask } from "./server.js";
import { choicesOf, isSchedule } from "./settings.js";
import { recall } from "./store.js";
import { Tabs } from "./tabs.js";
import { WhatIf } from "./what_if.js";

const MOST_RULES = 3;

export async function showPlan(screen, job, study) {
  const plan = new PlanScreen(screen, job, study, await recall("edits", job));
  await plan.refresh();
}

class PlanScreen {
  refresh = coalesced((isStale) => this.#refresh(isStale));
  #drawPanels = coalesced((isStale) => this.#fetchPanels(isStale));
  #scored; // the edits that the answer and the board show, as JSON
  #drawn; // and those that the other tabs do
  #wiring = new AbortController();

  constructor({ root, signal }, job, study, saved) {
    Object.assign(this, { root, signal, job, study });
    this.edits = new Edits(job, study, saved, () => this.refresh());
    this.board = new Board(study ? this.edits : null, signal);
    this.answer = h("div");
    this.command = h("div");
    this.panels = h("div.drawn", { onclick: (event) => this.#followLink(event) });
    this.tabs = new Tabs((tab) => this.#open(tab));
    this.bar = this.#editBar();
    signal.addEventListener("abort", () => this.#wiring.abort());
    addEventListener("keydown", (event) => this.#press(event), { signal });
  }

  get request() {
    return { job: this.job, study: this.study, edits: this.edits.request };
  }

  async #refresh(isStale) {
    const edits = JSON.stringify(this.edits.request);
    if (this.view?.board) this.#showEdits(edits === this.#scored);
    if (edits === this.#scored) return;
    this.#scored = undefined; // the board may already show a move that is then undone
    const view = await ask("plan", this.request, this.signal);
    if (isStale()) return;
    const isFirst = !this.view;
    [this.view, this.#scored] = [view, edits];
    draw(this.answer, view.answer);
    reword(this.answer);
    const broken = view.board?.brokenRules.length;
    if (this.edits.request) this.answer.querySelector(".cell").append(h("span.tag.moved", "changed by hand"), broken ? h("span.tag", `breaks ${count(broken, "rule")}`) : "");
    else if (this.edits.first.pins.length) this.answer.querySelector(".cell").append(h("span.tag.moved", `with ${count(this.edits.first.pins.length, "part")} pinned`));
    // Another program has options of its own, so no command would repeat its search.
    const isRepeatable = view.command && (this.study.adopted !== this.job || this.edits.request);
    put(this.command, isRepeatable && commandBox(view.command, this.request, this.signal));
    if (isFirst) this.#build();
    if (!view.board) return;
    this.board.show(view.board);
    this.#showEdits(true);
    this.tabs.offer(this.study
      ? { ...(view.hasSchedule && { schedule: "Schedule" }), feeders: "Feeders", map: "Map", sheets: "Set-up sheets", "what-if": "What if" }
      : { feeders: "Feeders", search: "The search" });
  }

  #build() {
    const { study, view, signal } = this;
    markStep("plan", view.name || "Plan");
    const again = study && h(`button${view.board ? "" : ".primary"}`, { onclick: () => setUp(study) }, "Change settings");
    if (!view.board) {
      const back = study?.start && h("a.button", { href: addressOfJob(study.start.job) }, "Back to the plan before");
      return put(this.root, this.answer, h("p.actions", back, again), this.command);
    }
    this.whatIf = study && new WhatIf(this.job, () => this.#nextStudy(), view.whatIfs, signal);
    const elsewhere = !study && h("p.hint", "This search was begun elsewhere, and its cell is not to be had here, so the plan cannot be changed or mapped.");
    put(this.root,
      this.answer,
      h("div.toolbar.screen", this.tabs.element, h("div.actions", again, downloadMenu(() => this.request, signal))),
      h("div", { "data-tab": "feeders" }, this.board.element, study && this.bar.element, elsewhere),
      this.panels, this.whatIf?.element, this.command);
  }

  #open(tab) {
    for (const panel of this.root.querySelectorAll("[data-tab]")) panel.hidden = panel.dataset.tab !== tab;
    this.command.hidden = tab === "what-if"; // which has its own
    if (tab === "what-if") this.whatIf.open();
    else if (tab !== "feeders" && this.#drawn !== this.#scored) this.#drawPanels();
  }

  async #fetchPanels(isStale) {
    const edits = JSON.stringify(this.edits.request);
    if (edits === this.#drawn) return;
    this.#wiring.abort();
    this.#drawn = undefined;
    put(this.panels, h("p.hint", "Drawing…"));
    const { html, schedule } = await ask("panels", this.request, this.signal);
    if (isStale() && edits !== JSON.stringify(this.edits.request)) return;
    [this.#drawn, this.#wiring] = [edits, new AbortController()];
    draw(this.panels, html);
    this.#open(this.tabs.current);
    if (this.study) wirePlan(this.panels, this.#wiring.signal);
    if (schedule) wireSchedule(this.panels, schedule, this.#wiring.signal);
  }

  // The report links to a station's set-up sheet, which here is on another tab.
  #followLink(event) {
    const link = event.target.closest('a[href^="#"]');
    if (!link) return;
    event.preventDefault();
    const sheet = this.panels.querySelector(link.hash);
    if (sheet) (this.tabs.open("sheets"), sheet.scrollIntoView({ block: "center" }));
  }

  #press(event) {
    if (!(event.ctrlKey || event.metaKey) || !this.study || this.tabs.current !== "feeders" || document.querySelector("dialog[open]")) return;
    const by = { z: event.shiftKey ? 1 : -1, y: 1 }[event.key.toLowerCase()];
    if (by) (event.preventDefault(), this.edits.step(by));
  }

  #editBar() {
    const { edits } = this;
    const again = (keep) => busy(async () => {
      await this.refresh();
      const study = this.#nextStudy();
      await solve({ ...study, start: { job: this.job, moves: edits.now.moves, keep } }, this.signal);
    });
    const bar = {
      status: h("div.status", { role: "status" }),
      undo: h("button", { onclick: () => edits.step(-1) }, "Undo"),
      redo: h("button", { onclick: () => edits.step(1) }, "Redo"),
      reset: h("button", { onclick: () => edits.reset() }, "Undo all"),
      keep: h("button", { onclick: again(true) }, "Schedule it as it is"),
      time: h("select", { "aria-label": "Search for up to" }, choicesOf("time_limit", this.study?.settings.time_limit).map(([value, label]) => option(value, label, this.study?.settings.time_limit ?? ""))),
    };
    bar.element = h("div.edit-bar.screen", bar.status,
      h("div.actions", bar.undo, bar.redo, bar.reset, bar.keep, bar.time, h("button.primary", { onclick: again(false) }, "Solve again")));
    return bar;
  }

  #nextStudy() {
    const settings = { ...this.study.settings, down: this.edits.now.down, time_limit: this.bar.time.value };
    return { ...this.study, settings, pins: this.board.pins, start: null };
  }

  #showEdits(isScored) {
    const { edits, bar } = this;
    const { score, brokenRules } = this.view.board;
    this.board.element.ariaBusy = String(!isScored);
    this.board.mark();
    bar.undo.disabled = !edits.at;
    bar.redo.disabled = !edits.states[edits.at + 1];
    bar.reset.hidden = edits.at < 2 || !edits.request;
    bar.keep.hidden = !isSchedule(this.study?.goal) || !edits.request || brokenRules.length > 0;
    bar.element.classList.toggle("in-use", edits.states.length > 1);
    if (!isScored) return;
    bar.element.classList.toggle("bad", brokenRules.length > 0);
    const rules = brokenRules.map(({ text }) => h("li", text));
    const shown = rules.length > MOST_RULES ? MOST_RULES - 1 : MOST_RULES;
    const more = h("li", h("button.answer", { onclick: () => put(list, rules) }, `and ${rules.length - shown} more`));
    const list = h("ul", rules.slice(0, shown), rules.length > shown && more);
    const pins = edits.now.pins.length;
    put(bar.status,
      h("p", h("b", brokenRules.length ? "This plan cannot be built. " : edits.request ? "Every rule is kept. " : ""), edits.now.label, score && ` ${score}.`),
      rules.length > 0 && list,
      !rules.length && h("small", `Solving again starts from this plan${pins ? `, and keeps ${pins === 1 ? "1 pinned part in its place" : `${pins} pinned parts in their places`}` : ""}.`));
  }
}
