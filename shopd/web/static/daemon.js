// Requests to the daemon. All go by fetch, since an EventSource cannot send a token.

const SILENCE_MS = 6000;
const ANSWER_MS = 20000;

/** The daemon's own reason; or, without a status, that it did not answer. */
export class Refusal extends Error {
  constructor(message = "shopd does not answer", status = undefined) {
    super(message);
    this.status = status;
  }
}

/** It lasts as long as the tab. A browser that forbids storage keeps it until a reload. */
export const token = {
  value: null,
  get: () => token.value ?? attempt(() => sessionStorage.getItem("shopd-token")),
  set(value) {
    token.value = value;
    attempt(() => sessionStorage.setItem("shopd-token", value));
  },
};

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

async function request(path, signal, body) {
  const headers = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  const post = body && { method: "POST", body: JSON.stringify(body) };
  if (post) headers["Content-Type"] = "application/json";
  const response = await fetch(path, { headers, signal, ...post }).catch(unreachable);
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(detail ?? `the answer was ${response.status}`, response.status);
}

export async function ask(path, body) {
  const response = await request(path, AbortSignal.timeout(ANSWER_MS), body);
  return response.json().catch(unreachable);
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
