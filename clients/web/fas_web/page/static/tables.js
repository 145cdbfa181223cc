// The tables as they were read: a menu for each column's role, the rows left out, and faults on their cells.

import { count, h, option, put } from "./dom.js";
import { worded } from "./notices.js";
import { ROLES, roleLabel } from "./settings.js";

const MOST_OPEN = 3;
const MOST_TITLES = 3;

// A long title block would fill the view, and hide the rows that are read.
function belowTheTitles(table) {
  const header = table.querySelector("tr.header");
  return header?.sectionRowIndex > MOST_TITLES ? header.previousElementSibling.offsetTop - table.querySelector("thead").offsetHeight : 0;
}

export class Tables {
  element = h("div.tables");
  #shown = "";

  constructor(actions) {
    this.actions = actions;
  }

  // Drawing them again keeps what the user had opened, scrolled to and focused.
  show(tables, chosen) {
    if (this.#shown === (this.#shown = JSON.stringify([tables, chosen]))) return;
    const before = new Map([...this.element.querySelectorAll("details")].map((each) => {
      const { scrollLeft, scrollTop } = each.querySelector(".scroll");
      return [each.dataset.place, { open: each.open, left: scrollLeft, top: scrollTop }];
    }));
    const focused = this.element.contains(document.activeElement) && document.activeElement.dataset.column;
    const reset = chosen.length > 0 && h("p.hint", `You have set ${count(chosen.length, "column")}. `, h("button.answer", { onclick: this.actions.resetColumns }, "Read them as at first"));
    put(this.element, tables.map((table, at) => this.#table(table, tables.length <= MOST_OPEN || at === 0)), reset);
    for (const each of this.element.querySelectorAll("details")) {
      const state = before.get(each.dataset.place);
      each.open = Boolean(each.querySelector(".fault")) || (state?.open ?? each.open);
      each.querySelector(".scroll").scrollTo(state ?? { top: belowTheTitles(each) });
    }
    [...this.element.querySelectorAll("select")].find((menu) => menu.dataset.column === focused)?.focus({ preventScroll: true });
  }

  // Leads to the menus above the columns: to the first column that is not read, in a table with a fault if there is one.
  focus() {
    const table = this.element.querySelector("details:has(.fault):has(select)") ?? this.element.querySelector("details:has(select)");
    if (!table) return;
    table.open = true;
    (table.querySelector(".unread select") ?? table.querySelector("select")).focus();
  }

  #table(table, open) {
    const { place, kind, columns, rows, rowsRead, moreRows, moreColumns } = table;
    const unseen = [moreRows && count(moreRows, "more row"), moreColumns && count(moreColumns, "more column")].filter(Boolean);
    return h("section", h("details", { open, "data-place": place },
      h("summary", h("h2", place, " ", h("small", rowsRead ? [kind, `${count(rowsRead, "row")} read`].filter(Boolean).join(", ") : "no row is read yet"))),
      h("div.scroll.tall", { tabindex: 0, role: "region", "aria-label": place }, h("table.sheet-grid",
        h("thead", h("tr", h("td"), columns.map((column) => h(`th.${column.role ? "read" : "unread"}`, { scope: "col" }, h("small", column.letter), this.#menu(table, column))))),
        h("tbody", rows.map((row) => this.#row(table, row))))),
      unseen.length > 0 && h("p.hint", `Not shown: ${unseen.join(" and ")}.`)));
  }

  #menu({ menu, place }, { letter, heading, name, role }) {
    if (!menu) return h("span.role", roleLabel(role));
    const isOffered = !role || Object.values(ROLES[menu]).some((roles) => Object.hasOwn(roles, role));
    const onchange = ({ target: { value } }) => {
      const field = value === "time at" ? `time at ${(heading || letter).replaceAll("=", " ")}` : value;
      this.actions.apply([{ setting: "column", key: menu === "orders" ? `orders.${field}` : field, value: name }]);
    };
    return h("select", { onchange, "aria-label": `Column ${letter}${heading && `, ${heading},`} is read as`, "data-column": `${place} ${letter}` },
      option("ignore", roleLabel(null), role ?? "ignore"),
      !isOffered && h("option", { selected: true, disabled: true }, roleLabel(role)),
      Object.entries(ROLES[menu]).map(([label, roles]) => h("optgroup", { label }, Object.entries(roles).map(([each, text]) => option(each, text, role)))));
  }

  #row({ columns, header }, { number, values, leftOut, remarks }) {
    const cells = columns.map(({ letter, role }, at) => {
      const own = remarks.filter((remark) => remark.column === letter);
      const kind = own.some((remark) => remark.isFault) ? "fault" : own.length ? "doubt" : role ? "read" : "unread";
      return h(`td.${kind}`, { title: own.map((remark) => h("p", worded(remark.finding)).textContent).join("\n") || null }, values[at]);
    });
    const faults = remarks.filter((remark) => remark.isFault);
    const told = faults.filter((remark) => remark.column || number !== header); // a fault of the whole table stands above it
    const kind = leftOut ? "left-out" : number === header ? "header" : "data";
    if (leftOut && cells.length) cells[0].append(" ", h("span.tag.spare", `left out as ${leftOut}`));
    return [
      h(`tr.${kind}`, h(`th${faults.length ? ".fault" : ""}`, { scope: "row" }, number), cells),
      told.map(({ column, finding }) => h("tr.why", h("td"), h("td", { colspan: columns.length }, h("p", column && h("b", `${column}${number}: `), worded(finding, this.actions))))),
    ];
  }
}
