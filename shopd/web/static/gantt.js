// The Gantt chart as a control: when it is drawn, and what is under the pointer.

import { barsBetween, closureName, isPart, operationOf } from "./chart.js";
import { byId, fill, line } from "./dom.js";
import { canDrag, Drag } from "./drag.js";
import { listen } from "./gestures.js";
import { workSeconds } from "./hours.js";
import { paint } from "./paint.js";
import { stationLink } from "./station.js";
import { teamPhrases } from "./team.js";
import { Viewport } from "./viewport.js";

const SLACK_PIXELS = 2;
const START_PIXELS = 6;

export class Gantt {
  view = new Viewport();
  #canvas = byId("gantt");
  #tip = byId("tip");
  #page;
  #drag = null;
  #drawnAt = 0;
  #pending = false;

  constructor(page) {
    this.#page = page;
    listen(this.#canvas, this.view, {
      moved: () => this.move(),
      tapped: (event) => this.#tap(event),
      hovered: (event) => this.#hover(event),
      grabbed: (event) => this.#grab(event),
      dragged: (place) => this.move(() => this.#drag.moveTo(place)),
      released: (drops) => this.#release(drops),
    });
    this.#canvas.onpointerleave = () => (this.#tip.hidden = true);
    new ResizeObserver(() => this.redraw()).observe(this.#canvas);
  }

  /** Draws again once the now-line has a pixel to move. */
  tick() {
    if (Math.abs(this.#page.now - this.#drawnAt) * this.view.scale >= 1) this.redraw();
  }

  /** However often it is called, it draws once in a frame. */
  redraw() {
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => {
      this.#pending = false;
      this.draw();
    });
  }

  draw() {
    const { chart, now, job, period, search, toolbar } = this.#page;
    if (!chart || !this.#canvas.clientWidth) return;
    this.#drawnAt = now;
    this.view.layOut(chart, period, this.#canvas);
    paint(this.#canvas, { view: this.view, chart, now, job, found: search.found, drag: this.#drag });
    toolbar.show();
  }

  move(change) {
    change?.(this.view);
    this.#tip.hidden = true;
    this.redraw();
  }

  reveal(bars, options) {
    const { chart, period } = this.#page;
    if (!bars.length || !this.#canvas.clientWidth) return;
    this.view.layOut(chart, period, this.#canvas);
    this.move((view) => view.reveal(bars, options));
  }

  #grab(event) {
    const { bar } = this.#find(event);
    if (canDrag(bar, this.#page.job)) this.#drag = new Drag(this.#page, bar, { x: event.offsetX });
    return this.#drag !== null;
  }

  #release(drops) {
    if (drops) this.#drag.drop();
    this.#drag = null;
    this.redraw();
  }

  #find({ offsetX: x, offsetY: y }) {
    const view = this.view;
    const row = y > view.top ? this.#page.chart.rows[view.rowAt(y)] : undefined;
    const lane = row?.lane;
    if (!lane || x < view.left) return { named: this.#page.chart.live && lane };
    const time = view.timeAt(x);
    const near = (pixels) => barsBetween(row, time - pixels / view.scale, time + pixels / view.scale);
    const bar = near(START_PIXELS).find(({ kind }) => kind === "start") ?? near(0).at(-1) ?? near(SLACK_PIXELS).at(-1);
    return { lane, bar, closure: lane.closed.findLast(([start, end]) => start <= time && time < end) };
  }

  #tap(event) {
    const { named, bar } = this.#find(event);
    this.#tip.hidden = true;
    if (named) location.hash = stationLink(named);
    else this.#page.select(bar?.job.name, bar?.operation);
  }

  #hover(event) {
    const { named, lane, bar, closure } = this.#find(event);
    this.#canvas.style.cursor = canDrag(bar, this.#page.job) ? "move" : named || bar ? "pointer" : "";
    this.#tip.hidden = !bar && !closure;
    if (this.#tip.hidden) return;
    fill(this.#tip, [...(bar ? this.#aboutBar(bar.whole) : []), closure && this.#aboutClosure(lane, closure)]);
    const { offsetWidth: width, offsetHeight: height } = this.#tip;
    this.#tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - width - 20))}px`;
    this.#tip.style.top = `${Math.min(event.clientY + 18, innerHeight - height)}px`;
  }

  #aboutBar(bar) {
    const { moment, chart } = this.#page;
    const state = isPart(bar) ? "done in part" : bar.job.held && bar.state === "finished" ? "worked" : bar.state;
    const facts = [bar.job.product, bar.family && `Family ${bar.family}`, bar.pinned && "Pinned"].filter(Boolean);
    return [
      line("strong", `${bar.job.name} · ${operationOf(bar)}`),
      line("", `${moment(bar.start)} to ${moment(bar.end)} on ${bar.lane.name}, ${state}`),
      facts.length > 0 && line("", facts.join(" · ")),
      bar.job.held && line("warn", "The job is on hold"),
      bar.resumes && line("warn", `Resumes ${moment(bar.resumes)}`),
      ...teamPhrases(bar).map((phrase) => line("", phrase)),
      bar.setup !== null && bar.setup < (bar.resumes ?? bar.start) && line("quiet", `Setup from ${moment(bar.setup)}`),
      bar.job.due !== null && line("quiet", `Due ${moment(bar.job.due)}`),
      line("quiet", `${chart.times.hours(workSeconds(bar))} of work`),
    ];
  }

  #aboutClosure(lane, [start, end, kind]) {
    return line("warn", `${closureName(lane, kind)}, ${this.#page.moment(start)} to ${this.#page.moment(end)}`);
  }
}
