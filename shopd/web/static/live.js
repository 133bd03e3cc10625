// The start of the live page: it follows the daemon for as long as it is open.

import { showAdvice } from "./advice.js";
import { ask, hindrance, news, Refusal, token } from "./daemon.js";
import { byId } from "./dom.js";
import { showJobActions } from "./job-actions.js";
import { page } from "./page.js";
import { showShopActions } from "./shop-actions.js";
import * as stationButtons from "./station-buttons.js";
import { equipStation } from "./station.js";

const TICK_MS = 200;
const RETRY_MS = 1000;
const [NO_TOKEN, NO_PLAN_YET] = [401, 503];

/** The shop's time as last told, and when that was. Null while the daemon is lost, which stops the clock. */
let told = null;

const shopTime = (speed) => told.time + (speed * (performance.now() - told.at)) / 1000;

/** Times come in whole seconds and a little late, so small differences would only make the now-line shake. */
function setClock(time, speed) {
  if (!told || Math.abs(shopTime(speed) - time) > Math.max(2, speed / 2)) told = { time, at: performance.now() };
}

function showBanner(words, lost = false) {
  const banner = byId("banner");
  if (banner.textContent !== words) banner.textContent = words;
  banner.hidden = !words;
  document.body.classList.toggle("lost", lost);
}

async function refresh() {
  try {
    const chart = await ask("api/chart");
    setClock(chart.time, chart.speed);
    document.body.dataset.edit = chart.edit ? "on" : "off";
    page.show(chart, shopTime(chart.speed));
    showShopActions();
    showJobActions();
    showAdvice();
  } catch (error) {
    if (error.status !== NO_PLAN_YET) throw error;
  }
}

/** News that piles up during one refresh comes as one batch, so a slow screen never falls behind. */
async function follow() {
  for await (const batch of news()) {
    const has = (name) => batch.some((event) => event.name === name);
    if (!told || has("change")) await refresh();
    else setClock(batch.at(-1).time, page.chart.speed);
    if (has("beat")) {
      const words = (await hindrance()) ?? (told ? null : "making its first plan");
      showBanner(words ? `shopd is ${words}.` : (page.chart?.warnings ?? []).join(" "));
    }
  }
}

function login() {
  const form = byId("login");
  showBanner(page.chart ? "This plan is old: shopd asks for its token." : "", true);
  byId("login-refusal").textContent = token.get() ? "That token was refused." : "";
  form.hidden = false;
  form.elements.token.focus();
  return new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      token.set(form.elements.token.value.trim());
      form.reset();
      form.hidden = true;
      resolve();
    };
  });
}

function lose() {
  const age = page.chart ? ` This is the plan as of ${page.chart.times.moment(page.now)}.` : "";
  showBanner(`No connection to shopd.${age} Trying again…`, true);
  return new Promise((resolve) => setTimeout(resolve, RETRY_MS));
}

equipStation(stationButtons);
setInterval(() => told && page.tick(shopTime(page.chart.speed)), TICK_MS);
for (;;) {
  const error = await follow().catch((caught) => caught);
  told = null;
  if (error && !(error instanceof Refusal)) reportError(error);
  await (error?.status === NO_TOKEN ? login() : lose());
}
