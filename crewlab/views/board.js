// Draws the data of board.py. Times are minutes since 1970 on the squadron's clock. All text is set as text.

const DAY = 1440, LANE = 14, NAME_WIDTH = 170;
const MANY = 40; // with more pilots than this, those without a flight are hidden at first
const SPANS = { "1 day": 1, "3 days": 3, "1 week": 7, "2 weeks": 14, "4 weeks": 28 };
const HINT = "Click an assignment or an open seat to work on it. Or use Tab, the arrow keys, Enter and Escape.";
const ruler = document.createElement("canvas").getContext("2d");

function make(tag, className, properties = {}, children = []) {
  const element = Object.assign(document.createElement(tag), { className }, properties);
  element.append(...children);
  return element;
}

const text = (tag, className, content) => make(tag, className, { textContent: content });
const button = (label, onclick) => make("button", "", { textContent: label, onclick });
const field = (label, input) => make("label", "", {}, [`${label} `, input]);
const seatOf = (element) => `${element?.dataset.flight} ${element?.dataset.pilot}`;
const options = (labels) => labels.map((label) => new Option(label, label));
const monday = (minute) => (Math.floor((minute / DAY + 3) / 7) * 7 - 3) * DAY; // 1970 began on a Thursday

function dateWords(minute) {
  const [weekday, day, month, year] = new Date(minute * 60000).toUTCString().replace(",", "").split(" ");
  return { weekday, day, month, year };
}

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return groups;
}

// A label goes inside its bar if it fits, and otherwise beside it. What would collide moves to another lane.
function place(bars, pixel, width) {
  const laneEnds = [];
  ruler.font = "11px sans-serif";
  const placed = bars.map((bar) => {
    const left = Math.min(width - 3, Math.max(0, pixel(bar.start)));
    const right = Math.max(left + 3, Math.min(width, pixel(bar.end)));
    const size = ruler.measureText(bar.label).width + 7, inside = size <= right - left;
    const labelLeft = inside ? left : right + size <= width ? right : Math.max(0, left - size);
    return { bar, left, right, inside, labelLeft, from: Math.min(left, labelLeft), to: Math.max(right, labelLeft + size) };
  });
  for (const item of placed.sort((a, b) => a.from - b.from)) {
    const free = laneEnds.findIndex((end) => end <= item.from + 0.01);
    item.lane = free < 0 ? laneEnds.length : free;
    laneEnds[item.lane] = item.to;
  }
  return { placed, lanes: laneEnds.length };
}

class Board {
  // With `send`, bars can be clicked, and it is told what the user asks for.
  constructor(element, send = null) {
    this.send = send;
    this.selection = {};
    const oninput = () => this.draw();
    this.heading = make("div", "");
    this.span = make("select", "span", { oninput, ariaLabel: "Days shown" }, options(Object.keys(SPANS)));
    this.span.value = "1 week";
    this.view = make("select", "view", { oninput, ariaLabel: "View" }, options(["By pilot", "By flight"]));
    this.holds = make("select", "holds", { oninput, ariaLabel: "Qualification" });
    this.search = make("input", "search", { oninput, type: "search", placeholder: "Name or flight", size: 14 });
    this.changed = make("input", "changed", { oninput, type: "checkbox" });
    this.changedBox = make("label", "", {}, [this.changed, "Changed only"]);
    this.flying = make("input", "flying", { oninput, type: "checkbox" });
    this.flyingBox = make("label", "", {}, [this.flying, "Only pilots who fly"]);
    this.before = button("", () => this.move(-1));
    this.after = button("", () => this.move(1));
    this.legend = make("div", "legend");
    this.scroller = make("div", "scroller", { onkeydown: (event) => this.step(event) });
    this.side = make("div", "side", { onkeydown: (event) => { if (event.key === "Escape") this.close(); } });
    const tools = [this.before, this.after, this.span, this.view, this.holds, this.search, this.flyingBox, this.changedBox, this.legend];
    const parts = [this.heading, make("div", "tools", {}, tools), make("div", "main", {}, [this.scroller, this.side])];
    const root = make("div", "crewlab-board tex2jax_ignore mathjax_ignore", {}, parts);
    root.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes the keys for its own commands
    element.append(root);
    new ResizeObserver(() => this.resized()).observe(this.scroller);
  }

  show(data) {
    const isNew = !this.data || this.data.opens !== data.opens, wanted = this.holds.value;
    if (!this.data) this.flying.checked = data.pilots.length > MANY;
    this.data = data;
    this.found = null;
    if (isNew) this.from = this.startFor(data.opens);
    this.heading.replaceChildren(text("b", "title", data.title), text("span", "metrics", data.metrics));
    const held = [...new Set(data.pilots.flatMap((pilot) => pilot.holds))];
    this.holds.replaceChildren(new Option("Any qualification", ""), ...options(held));
    this.holds.value = held.includes(wanted) ? wanted : "";
    this.changedBox.style.display = data.isRepair ? "" : "none";
    const kinds = [...new Set(data.bars.map((bar) => bar.kind))];
    this.legend.replaceChildren(...kinds.map((kind) => this.paint(text("span", "", kind), kind)));
    this.drawSide();
    this.draw();
    if (isNew && data.changes.length) this.goTo(data.changes.find((change) => change.time === data.opens) ?? data.changes[0]);
  }

  select(selection) {
    const wasInside = this.scroller.contains(document.activeElement);
    this.selection = selection;
    this.drawSide();
    this.side.scrollTop = 0;
    this.draw();
    if (selection.flight && wasInside) this.side.querySelector("button").focus({ preventScroll: true });
  }

  close() {
    this.send?.({ action: "close" });
  }

  // Tab stops at one bar only. The arrow keys go on from there: along the row, or to the nearest bar of the next row.
  step(event) {
    const bars = [...this.scroller.querySelectorAll(".bar")], here = event.target, k = bars.indexOf(here);
    const direction = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (k < 0 || !direction) return;
    event.preventDefault();
    let next = bars[k + direction];
    if (event.key === "ArrowUp" || event.key === "ArrowDown") {
      const onward = direction > 0 ? bars.slice(k) : bars.slice(0, k).reverse();
      const track = onward.find((bar) => bar.parentElement !== here.parentElement)?.parentElement;
      const distance = (bar) => Math.abs(bar.offsetLeft - here.offsetLeft);
      next = onward.filter((bar) => bar.parentElement === track).sort((a, b) => distance(a) - distance(b))[0];
    }
    next?.focus();
  }

  stopAt(box) {
    for (const other of this.scroller.querySelectorAll(".bar[tabindex='0']")) other.tabIndex = -1;
    box.tabIndex = 0;
    this.stop = box;
  }

  get days() {
    return SPANS[this.span.value];
  }

  startFor(minute) {
    return this.days >= 7 && this.data.isRepair ? monday(minute) : Math.floor(minute / DAY) * DAY;
  }

  move(direction) {
    this.from += direction * Math.min(this.days, 7) * DAY;
    this.draw();
  }

  goTo(change) {
    if (change.time < this.from || change.time >= this.from + this.days * DAY) this.from = this.startFor(change.time);
    this.found = change;
    this.draw();
    this.scrollToFound();
  }

  scrollToFound() {
    const row = this.scroller.querySelector(".found");
    if (row) this.scroller.scrollTop += row.getBoundingClientRect().top - this.scroller.getBoundingClientRect().top - 70;
  }

  // A widget is drawn before it is on the page, where it has no width and cannot scroll.
  resized() {
    if (!this.data || this.scroller.clientWidth === this.drawnWidth) return;
    const wasHidden = !this.drawnWidth;
    this.draw();
    if (wasHidden) this.scrollToFound();
  }

  paint(element, kind) {
    const look = this.data.looks[kind];
    element.dataset.kind = kind;
    if (look) Object.assign(element.style, { backgroundColor: look.colour, color: look.ink });
    return element;
  }

  // The rows that the filters leave, each with its bars in the days on show.
  rows() {
    const { bars, pilots, changes, isRepair } = this.data, words = this.search.value.trim().toLowerCase();
    const visible = bars.filter((bar) => bar.start < this.from + this.days * DAY && bar.end > this.from);
    const changedFlights = new Set(changes.map((change) => change.flight));
    const isChange = (bar) => ["Added", "Removed", "Disruption"].includes(bar.kind);
    const byId = new Map(pilots.map((pilot) => [pilot.id, pilot]));
    let rows;
    if (this.view.value === "By flight") {
      const seats = visible.filter((bar) => bar.role).sort((a, b) => a.start - b.start);
      const sign = (bar) => ({ Added: "+", Removed: "\u2212" })[bar.kind] ?? "";
      rows = [...groupBy(seats, (bar) => bar.flight)].map(([flight, own]) => ({
        label: flight,
        people: own.map((bar) => byId.get(bar.pilot)).filter(Boolean),
        bars: own.map((bar) => ({ ...bar, label: `${sign(bar)}${bar.pilot || "OPEN"} (${bar.role})` })),
        changed: changedFlights.has(flight) || own.some(isChange),
      }));
    } else {
      const own = groupBy(visible, (bar) => bar.pilot);
      const open = own.has("") ? [{ id: "", label: "Open seats", holds: [] }] : [];
      rows = [...open, ...pilots].map((pilot) => {
        const bars = own.get(pilot.id) ?? [];
        return { label: pilot.label, people: [pilot], bars, changed: !pilot.id || bars.some(isChange) };
      });
      if (this.flying.checked && !words) rows = rows.filter((row) => row.bars.some((bar) => bar.kind !== "Leave"));
    }
    const names = (row) => [...row.people.map((pilot) => pilot.label), ...row.bars.map((bar) => bar.flight)];
    return rows.filter(
      (row) =>
        (row.changed || !(isRepair && this.changed.checked)) &&
        (!this.holds.value || row.people.some((pilot) => pilot.holds.includes(this.holds.value))) &&
        names(row).some((name) => name.toLowerCase().includes(words)),
    );
  }

  draw() {
    this.drawnWidth = this.scroller.clientWidth;
    const width = Math.max(300, (this.drawnWidth || 900) - NAME_WIDTH), perDay = width / this.days;
    const pixel = (minute) => ((minute - this.from) / DAY) * perDay, step = this.days >= 7 ? "Week" : `${this.span.value}`;
    Object.assign(this.before, { textContent: `\u25c0 ${step} before`, disabled: this.from <= this.data.first });
    Object.assign(this.after, { textContent: `${step} after \u25b6`, disabled: this.from + this.days * DAY > this.data.last });
    this.scroller.style.setProperty("--day", `${perDay}px`);
    const rows = this.rows().map((row) => this.drawRow(row, pixel, width)), top = this.scroller.scrollTop;
    const hadFocus = this.scroller.contains(document.activeElement) || this.sideHadFocus, stop = this.stop;
    this.scroller.replaceChildren(this.drawDates(perDay), ...(rows.length ? rows : ["Nothing matches in these days."]));
    this.scroller.scrollTop = top;
    const bars = [...this.scroller.querySelectorAll(".bar")];
    const again = bars.find((bar) => seatOf(bar) === seatOf(stop)) ?? bars.find((bar) => bar.dataset.flight === stop?.dataset.flight);
    if (bars.length) this.stopAt(again ?? bars[0]);
    if (hadFocus) this.stop?.focus({ preventScroll: true });
    this.sideHadFocus = false;
  }

  drawDates(perDay) {
    const track = make("div", "track"), { month, year } = dateWords(this.from), roomy = perDay > 75;
    for (let k = 0; k < this.days; k++) {
      const date = dateWords(this.from + k * DAY);
      const words = roomy ? `${date.weekday} ${date.day} ${date.month}` : `${date.weekday.slice(0, 2)}\n${date.day}`;
      const isPlanned = this.from + k * DAY <= this.data.last;
      const about = { textContent: isPlanned || !roomy ? words : "not planned", style: `left:${k * perDay}px` };
      track.append(make("span", isPlanned ? "date" : "date unplanned", about));
    }
    track.style.height = roomy ? "20px" : "36px";
    return make("div", "row dates", {}, [text("div", "name", `${month} ${year} ${this.data.clock}`), track]);
  }

  drawRow(row, pixel, width) {
    const pins = this.data.pins ?? [], same = (a, b) => a.flight === b.flight && a.pilot === b.pilot;
    const isPinned = (bar) => bar.role && bar.kind !== "Removed" && pins.some((pin) => same(pin, bar));
    const bars = row.bars.map((bar) => (isPinned(bar) ? { ...bar, label: `${bar.label} pinned` } : bar));
    const { placed, lanes } = place(bars, pixel, width), track = make("div", "track", { style: `min-height:${Math.max(1, lanes) * LANE}px` });
    for (const { bar, left, right, inside, labelLeft, lane } of placed) {
      const top = `top:${lane * LANE}px`, style = `${top};left:${left}px;width:${right - left}px`;
      const box = this.paint(make("button", "bar", { title: bar.details, ariaLabel: bar.details, tabIndex: -1, style }), bar.kind);
      box.onfocus = () => this.stopAt(box);
      Object.assign(box.dataset, { flight: bar.flight, pilot: bar.pilot });
      if (this.send && bar.role && bar.kind !== "Removed") {
        box.classList.add("pickable");
        box.classList.toggle("picked", same(this.selection, bar) && this.selection.role === bar.role);
        box.onclick = () => this.send({ action: "select", flight: bar.flight, role: bar.role, pilot: bar.pilot });
      }
      const label = make("span", "label", { textContent: bar.label, style: `${top};left:${labelLeft}px` });
      if (inside) label.style.color = box.style.color || "black";
      track.append(box, label);
    }
    const { flight, pilots } = this.found ?? {}; // a change that names no pilot concerns the whole crew
    const isFound = bars.some((bar) => bar.flight === flight && (!pilots.length || pilots.includes(bar.pilot)));
    return make("div", isFound ? "row found" : "row", {}, [make("div", "name", { textContent: row.label, title: row.label }), track]);
  }

  drawSide() {
    this.sideHadFocus ||= this.side.contains(document.activeElement); // `draw` then gives it back to the chart
    const { changes, findings } = this.data;
    const entry = (change) =>
      make("button", "entry change", { onclick: () => this.goTo(change) }, [change.text, text("div", "why", change.cause)]);
    this.side.replaceChildren(
      ...(this.selection.flight ? this.drawSelection() : []),
      ...(findings.length ? [text("h4", "", "Needs attention"), ...findings.map((line) => text("div", "entry finding", line))] : []),
      ...(changes.length ? [text("h4", "", "Changes"), ...changes.map(entry)] : []),
    );
    if (this.send && !this.side.childElementCount) this.side.append(HINT);
  }

  drawSelection() {
    const { flight, role, pilot, heading, caveat, candidates, pinned, start, end } = this.selection;
    const ask = (label, action, more = () => ({})) => button(label, () => this.send({ action, flight, role, pilot, ...more() }));
    const line = (...children) => make("div", "", {}, children);
    const hours = make("input", "hours", { type: "number", value: 24, min: 0, style: "width:4em" });
    const [first, last] = [start, end].map((value) => make("input", "day", { type: "date", value }));
    const candidate = (each) =>
      make("div", each.can ? "entry candidate" : "entry why", {}, [
        each.can ? ask(each.pilot, "replace", () => ({ by: each.pilot })) : `${each.pilot}: `,
        each.text,
      ]);
    const ofPilot = [
      line(pinned ? ask("Unpin", "unpin") : ask("Pin", "pin"), ask("Forbid", "forbid")),
      line(field("start", first)),
      line(field("end", last), " ", ask("Mark away", "away", () => ({ start: first.value, end: last.value }))),
    ];
    return [
      make("h4", "", {}, [heading, " ", button("Close", () => this.close())]),
      ...(pilot ? ofPilot : []),
      line(field("hours", hours), " ", ask("Slip flight", "slip", () => ({ hours: hours.value }))),
      text("h4", "", `Who else: ${candidates.filter((each) => each.can).length} can`),
      text("div", "why", caveat),
      ...candidates.map(candidate),
    ];
  }
}
