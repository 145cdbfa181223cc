// The second screen: the files as they were read, beside the questions that are left.

import { busy, coalesced, h, option, put, save } from "./dom.js";
import { acceptDrops, added, choose } from "./files.js";
import { Form } from "./form.js";
import { markStep, solve } from "./navigation.js";
import { notice } from "./notices.js";
import { Refusal, ask } from "./server.js";
import { FIELDS, USES, settingsFor, withRole } from "./settings.js";
import { recall, remember } from "./store.js";
import { Tables } from "./tables.js";

const QUESTIONS = {
  stations: "How many stations are there?", takt: "Which takt must the line meet?", order: "In which order are the parts fitted?",
};
const MOST_FILES = 4;
const MOST_WARNINGS = 3;
const UNREAD = { tables: [], summary: "", needs: [], errors: [], warnings: [], obstacles: [], layout: null, cell: null };

export async function showSetup({ root, signal }, id) {
  const draft = await recall("draft", id);
  signal.throwIfAborted();
  markStep("setup", "Set up");
  if (draft) await new Setup(root, signal, id, draft).read();
  else put(root, h("header", h("h1", "These files are not in this browser."), h("p.lead", h("a.link", { href: "./" }, "Begin a new plan"))));
}

class Setup {
  reading = UNREAD;
  read = coalesced((isStale) => this.#read(isStale));
  actions = {
    apply: (changes) => this.#apply(changes),
    focus: (name) => this.form.focus(name),
    focusColumns: () => this.tables.focus(),
    addFile: (use) => choose(({ files }) => this.#setFiles(added(this.draft.files, files, use)), false),
    resetColumns: () => this.change({ column: [] }),
  };

  constructor(root, signal, id, draft) {
    Object.assign(this, { signal, id, draft });
    this.head = h("header", h("h1", "Reading…"));
    this.fileList = h("div.files");
    this.faults = h("div.remarks", { "aria-live": "polite" });
    this.warnings = h("div.remarks");
    this.tables = new Tables(this.actions);
    this.form = new Form(draft, (settings) => this.change(settings), busy(() => this.#solve()));
    this.element = h("div.setup", h("div.read", this.fileList, this.faults, this.warnings, this.tables.element), this.form.element);
    put(root, this.head, this.element);
    acceptDrops(signal, ({ files }) => this.#setFiles(added(draft.files, files)));
    this.#listFiles();
  }

  get study() {
    const { files, folder, goal = "max-load" } = this.draft;
    return { files, folder, goal, settings: settingsFor({ goal, settings: this.draft.settings }) };
  }

  change(settings) {
    Object.assign(this.draft.settings, settings);
    remember("draft", this.id, this.draft);
    return this.read();
  }

  // Makes the changes of one fix, each a fas.v1.SettingChange that has a value or removes its setting.
  #apply(changes) {
    const { draft } = this;
    for (const { setting, key, value = "", remove } of changes) {
      if (setting === "column") draft.settings.column = remove ? [] : withRole(draft.settings.column ?? [], key, value);
      else if (setting === "objective") draft.goal = value || undefined;
      else if (Object.hasOwn(FIELDS, setting)) this.form.fill(setting, (draft.settings[setting] = value));
      else delete draft.settings[setting];
      if (remove) draft.files = draft.files.filter((file) => file.use !== setting);
    }
    this.#setFiles(draft.files);
  }

  async #read(isStale) {
    this.element.ariaBusy = "true";
    const reading = await ask("read", { study: this.study }, this.signal).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      const isOfASetting = error.findings.every((each) => each.place?.setting);
      return { ...(isOfASetting ? this.reading : UNREAD), needs: [], warnings: [], obstacles: [], errors: error.findings };
    });
    if (isStale()) return;
    this.reading = reading;
    // Until the user has chosen, the files say what they are for.
    if (!this.draft.goal && (reading.takt || reading.cell?.hasDueTimes)) {
      this.draft.goal = reading.takt ? "stations" : "lateness";
      return void this.change({});
    }
    this.#show();
    this.element.ariaBusy = "false";
  }

  #show() {
    const { errors, warnings, obstacles, summary, needs, tables } = this.reading;
    const title = errors.length ? errors[1] ? "A few things to settle first" : "One thing to settle first" : needs.length ? QUESTIONS[needs[0]] : obstacles.length ? "This cell has no plan yet" : "Ready to plan";
    put(this.head, h("h1", title), h("p.lead", summary && !errors.length ? `Read ${summary}.` : tables.length ? "Check what each column is taken for. Its menu changes that." : ""));
    put(this.faults, notice("bad", "To settle", errors, this.actions), notice("bad", "As it stands, no plan exists", obstacles));
    const remarks = notice("warning", "Worth a look", warnings, this.actions);
    if (warnings.length > MOST_WARNINGS) {
      const { open } = this.warnings.querySelector("details") ?? {};
      put(remarks, h("details", { open }, h("summary", h("h2", `Worth a look: ${warnings.length} remarks on what was left out or assumed`)), remarks.lastChild));
    }
    put(this.warnings, remarks);
    this.tables.show(tables, this.draft.settings.column ?? []);
    this.form.show(this.reading);
  }

  async #solve() {
    await this.read();
    if (this.reading.needs.length) return this.form.focus(this.reading.needs[0]);
    if (this.reading.errors.length) return this.faults.scrollIntoView({ block: "center" });
    try {
      await solve(this.study, this.signal);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.reading = { ...this.reading, errors: error.findings };
      this.#show();
      this.faults.scrollIntoView({ block: "center" });
    }
  }

  #setFiles(files) {
    this.draft.files = files;
    this.#listFiles();
    this.change({});
  }

  #listFiles() {
    const { files } = this.draft;
    const row = (file) => {
      const setUse = ({ target }) => this.#setFiles(files.map((each) => (each === file ? { ...file, use: target.value } : each)));
      return h("div.file",
        h("button.name", { onclick: () => save(file.blob, file.name), title: "Save a copy" }, file.name),
        h("select", { onchange: setUse, "aria-label": `What ${file.name} holds` }, Object.entries(USES).map(([use, label]) => option(use, label, file.use))),
        files.length > 1 && h("button.quiet", { onclick: () => this.#setFiles(files.filter((each) => each !== file)), "aria-label": `Remove ${file.name}` }, "×"));
    };
    const add = () => choose((chosen) => this.#setFiles(added(files, chosen.files)));
    const ofProducts = files.filter((file) => file.use === "cell");
    const folded = ofProducts.length > MOST_FILES ? ofProducts : [];
    const { open } = this.fileList.querySelector("details") ?? {};
    put(this.fileList,
      folded.length > 0 && h("details", { open }, h("summary.button", `${folded.length} files of products and parts`), h("div.files", folded.map(row))),
      files.filter((file) => !folded.includes(file)).map(row),
      h("button", { onclick: add, title: "A file of the same name replaces the earlier one" }, "Add or replace a file"));
  }
}
