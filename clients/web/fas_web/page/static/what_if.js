// The what-if tab: one search for each value of a setting, as a curve that grows.

import { busy, draw, h, newId, option, put } from "./dom.js";
import { notice, reword } from "./notices.js";
import { commandBox } from "./saving.js";
import { Refusal, cancel, download, follow } from "./server.js";
import { choicesOf } from "./settings.js";
import { recall, remember } from "./store.js";

export class WhatIf {
  #isOpened = false;

  // `offers` are the comparisons that can make a difference to this cell, each with the values to begin with.
  constructor(job, study, offers, signal) {
    Object.assign(this, { job, study, offers, signal });
    this.element = h("div", { "data-tab": "what-if" });
  }

  async open() {
    if (this.#isOpened) return;
    this.#isOpened = true;
    const earlier = await recall("question", this.job);
    const suggest = () => (this.values.value = this.offers[this.setting.selectedIndex].values);
    this.setting = h("select", { onchange: suggest }, this.offers.map(({ setting, question }) => option(setting, question, earlier?.setting)));
    this.values = h("input", { autocomplete: "off", onkeydown: ({ key }) => key === "Enter" && this.go.click() });
    this.time = h("select", choicesOf("time_limit").map(([value, label]) => option(value, label, earlier?.study.settings.time_limit ?? "1")));
    this.go = h("button.primary", { onclick: () => this.#ask() }, "Compare");
    [this.progress, this.curve, this.after] = [h("p.actions", { role: "status" }), h("div.stack-up"), h("div.stack-up")];
    const field = (label, input) => h("label.field", h("span", label), input);
    put(this.element,
      h("section.what-if.screen", field("What if", this.setting), field("Values, as 3..8 or 20,30,40", this.values), field("For each, up to", this.time), this.go),
      this.progress, this.curve, this.after);
    this.values.value = earlier?.values ?? suggest();
    if (earlier) await this.#run(earlier);
  }

  async #ask() {
    const study = this.study();
    study.settings.time_limit = this.time.value;
    const question = { id: newId(), study, setting: this.setting.value, values: this.values.value };
    remember("question", this.job, question);
    await this.#run(question);
  }

  async #run(question) {
    let [job, isStopping] = [null, false];
    const text = h("span", "Beginning…");
    const stop = h("button", { onclick: () => ((isStopping = stop.disabled = true), job && cancel(job, this.signal)) }, "Stop");
    this.go.disabled = true;
    put(this.progress, text, stop);
    put(this.curve);
    put(this.after);
    try {
      await follow("compare", question, this.signal, (stage) => {
        job = stage.job;
        if (job && isStopping) cancel(job, this.signal);
        text.textContent = `Searching for ${stage.at}: value ${stage.done + 1} of ${stage.done + stage.missing}…`;
        draw(this.curve, stage.html);
        reword(this.curve);
        if (stage.ended) this.#end(question, stage);
      });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      put(this.after, notice("bad", "This cannot be compared", error.findings));
    } finally {
      this.go.disabled = false;
      put(this.progress);
    }
  }

  #end(question, { done, missing, command }) {
    const { study, setting } = question;
    const isFreed = setting === "stations" && (study.pins.length || study.settings.down.length);
    put(this.after,
      missing > 0 && h("p.hint", `Stopped after ${done} of ${done + missing} values.`),
      isFreed ? h("p.hint", "With another number of stations, no feeder is pinned and no station is down.") : null,
      done > 0 && h("p.actions", h("button", { onclick: busy(() => download("curve", question, this.signal)) }, "Download this comparison")),
      commandBox(command, { study }, this.signal));
  }
}
