// Requests to the daemon. All go by fetch, since an EventSource cannot send a token.

const SILENCE_MS = 6000;
const ANSWER_MS = 20000;
export const LONG_ANSWER_MS = 120000;
const TURN_MS = 1000;
const MOST_TRIES = 60;
const BUSY = 429;

/** The daemon's own reason; or, without a status, that it did not answer. */
export class Refusal extends Error {
  constructor(message = "shopd does not answer", status = undefined) {
    super(message);
    this.status = status;
  }
}

/** It lasts as long as the tab. A browser that forbids storage keeps it until a reload. */
function storedToken(key) {
  let kept = null;
  return {
    get: () => kept ?? attempt(() => sessionStorage.getItem(key)),
    set(value) {
      kept = value;
      attempt(() => sessionStorage.setItem(key, value));
    },
  };
}

export const token = storedToken("shopd-token");
/** Apart from the other, so that a wrong one does not stop the page from reading. */
export const editToken = storedToken("shopd-edit-token");

function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

function unreachable() {
  throw new Refusal();
}

/** The body is a file, or else goes as JSON. */
async function request(path, signal, body, bearer = token.get()) {
  const headers = bearer ? { Authorization: `Bearer ${bearer}` } : {};
  const isFile = body instanceof Blob;
  const post = body && { method: "POST", body: isFile ? body : JSON.stringify(body) };
  if (post) headers["Content-Type"] = isFile ? "application/octet-stream" : "application/json";
  const response = await fetch(path, { headers, signal, ...post }).catch(unreachable);
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(detail ?? `the answer was ${response.status}`, response.status);
}

export async function ask(path, body, { bearer, timeout = ANSWER_MS } = {}) {
  const response = await request(path, AbortSignal.timeout(timeout), body, bearer);
  return response.json().catch(unreachable);
}

/** For what takes long to work out, which the daemon does for one asker at a time. */
export async function askInTurn(path, body) {
  for (let tries = 1; ; tries++) {
    try {
      return await ask(path, body, { timeout: LONG_ANSWER_MS });
    } catch (refusal) {
      if (refusal.status !== BUSY || tries === MOST_TRIES) throw refusal;
      await new Promise((resolve) => setTimeout(resolve, TURN_MS));
    }
  }
}

/** What keeps the daemon from being ready, such as a lost broker; or null. */
export async function hindrance() {
  const response = await fetch("readyz", { signal: AbortSignal.timeout(SILENCE_MS) }).catch(unreachable);
  const words = await response.text().catch(unreachable);
  return response.status === 503 ? words.trim() : null;
}

/** Batches of server-sent events, until the stream ends or falls silent. */
export async function* news() {
  const line = new AbortController();
  const inTime = (promise) => {
    const timer = setTimeout(() => line.abort(), SILENCE_MS);
    return promise.finally(() => clearTimeout(timer));
  };
  try {
    const reader = (await inTime(request("api/stream", line.signal))).body.getReader();
    const decoder = new TextDecoder();
    let rest = "";
    for (;;) {
      const { done, value } = await inTime(reader.read().catch(unreachable));
      if (done) return;
      const blocks = (rest + decoder.decode(value, { stream: true })).split("\n\n");
      rest = blocks.pop();
      if (blocks.length) yield blocks.map(readEvent);
    }
  } finally {
    line.abort();
  }
}

function readEvent(block) {
  return { name: block.match(/^event: (.*)/m)[1], ...JSON.parse(block.match(/^data: (.*)/m)[1]) };
}
