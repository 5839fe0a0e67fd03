// Sends what the keys of sqls serve --vet record, in the background and in order.
//
// A request stays in the browser's storage until it is answered, and any page of the site sends it
// again. The server carries it out once. What is not recorded stays in view, at the foot of the window.
const outbox = (() => {
  const PREFIX = `sqls ${document.documentElement.dataset.database} `;
  const LARGEST_BODY = 19000; // bytes
  const REPLY_TIMEOUT = 10000; // ms
  const RETRY_AFTER = 1000; // ms

  let isSending = false;
  let lastTime = 0;
  let delay = ""; // why the last attempt failed
  const listeners = [];

  // Each item has a key of its own, so two tabs never overwrite each other's.
  const put = (kind, item) => localStorage.setItem(`${PREFIX}${kind} ${item.id}`, JSON.stringify(item));
  const remove = (kind, id) => localStorage.removeItem(`${PREFIX}${kind} ${id}`);
  const get = (kind, id) => JSON.parse(localStorage.getItem(`${PREFIX}${kind} ${id}`));
  const all = (kind) =>
    Object.keys(localStorage)
      .filter((key) => key.startsWith(`${PREFIX}${kind} `))
      .sort()
      .map((key) => JSON.parse(localStorage.getItem(key)))
      .filter(Boolean);

  // Ids sort in the order of the keys, even if the clock is set back.
  function add(request) {
    const waiting = all("request").map(({ id }) => parseInt(id));
    lastTime = Math.max(Date.now(), lastTime + 1, ...waiting.map((time) => time + 1));
    const id = `${lastTime}-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
    put("request", { ...request, id });
    send();
    show();
    return id;
  }

  function nextBatch() {
    const batch = [];
    let size = 0;
    for (const request of all("request")) {
      size += new Blob([JSON.stringify(request)]).size + 1;
      if (batch.length && size > LARGEST_BODY) break;
      batch.push(request);
    }
    return batch;
  }

  function post(requests, options) {
    const headers = { "Content-Type": "application/json" };
    return fetch("/api/verdicts/queue", { method: "POST", headers, body: JSON.stringify({ requests }), ...options });
  }

  // Without an answer, nobody knows whether it was recorded, so it is neither dropped nor called lost.
  async function answersTo(batch) {
    let reply, content;
    try {
      reply = await post(batch, { signal: AbortSignal.timeout(REPLY_TIMEOUT) });
      content = await reply.json();
    } catch {
      throw new Error("the site does not answer");
    }
    if (reply.ok) return content;
    if (reply.status !== 400 && reply.status !== 422) throw new Error(content.error);
    // One of them is malformed. Alone, it is refused, and the others go on.
    return batch.length > 1 ? answersTo(batch.slice(0, 1)) : [content];
  }

  async function send() {
    if (isSending) return;
    isSending = true;
    for (let batch = nextBatch(); batch.length; batch = nextBatch()) {
      try {
        const answers = await answersTo(batch);
        delay = "";
        answers.forEach((answer, k) => settle(batch[k], answer));
      } catch (error) {
        delay = error.message;
        show();
        await new Promise((resume) => setTimeout(resume, RETRY_AFTER));
      }
      show();
    }
    delay = "";
    isSending = false;
    show();
  }

  function settle(request, answer) {
    const isFirstAnswer = get("request", request.id); // Another tab may have had one.
    if (isFirstAnswer && (answer.error || answer.question)) put("problem", { id: request.id, request, answer });
    if (request.undo) remove("problem", request.undo);
    remove("request", request.id);
    for (const listener of listeners) listener(request, answer);
  }

  function describe({ verdict, grade, note, undo }) {
    const parts = [undo && "undo", verdict, grade !== undefined && `grade ${grade}`, note && `note “${note}”`];
    return parts.filter(Boolean).join(", ");
  }

  // U takes back the entries of this tab, the last first.
  const madeHere = () => JSON.parse(sessionStorage.getItem(`${PREFIX}made`) ?? "[]");
  const setMadeHere = (made) => sessionStorage.setItem(`${PREFIX}made`, JSON.stringify(made.slice(-500)));

  // Sends a request that was held back again, as it is or without the items in question.
  function decide({ id, request, answer }, replaces) {
    const again = { ...request, seen: answer.seen };
    if (!replaces) for (const item of answer.unseen_items) delete again[item === "pair" ? "verdict" : item];
    const newId = describe(again) && add(again);
    setMadeHere(madeHere().map((made) => (made.id === id && newId ? { ...made, id: newId } : made)));
    remove("problem", id);
    show();
  }

  function line(text, style, actions = {}) {
    const paragraph = Object.assign(document.createElement("p"), { textContent: text, className: style });
    for (const [textContent, onclick] of Object.entries(actions)) {
      paragraph.append(" ", Object.assign(document.createElement("button"), { textContent, onclick }));
    }
    return paragraph;
  }

  function problemLine(problem) {
    const { id, request, answer } = problem;
    if (answer.question) {
      const actions = { Replace: () => decide(problem, true), Keep: () => decide(problem, false) };
      return line(`Not recorded yet. ${answer.question}`, "problem", actions);
    }
    const dismiss = () => (remove("problem", id), show());
    return line(`Not recorded for ${request.name}: ${describe(request)}. ${answer.error}`, "problem", { Dismiss: dismiss });
  }

  function draftLine({ id, name, note, address }) {
    const discard = () => (remove("draft", id), show());
    const actions = { Open: () => location.assign(address), Discard: discard };
    return line(`The note on ${name} is typed but not recorded: “${note}”`, "draft", actions);
  }

  let shownItems = "";
  let openDraft = null; // the id of the note that is in its field
  function show() {
    const foot = document.querySelector("#outbox");
    if (!foot) return;
    const waiting = all("request").length;
    const [problems, drafts] = [all("problem"), all("draft").filter(({ id }) => id !== openDraft)];
    // A button that is replaced while it is pressed would miss the click.
    if (shownItems !== (shownItems = JSON.stringify([problems, drafts]))) {
      foot.replaceChildren(...problems.map(problemLine), ...drafts.map(draftLine));
    }
    foot.querySelector("#saving")?.remove();
    foot.dataset.waiting = waiting;
    if (!waiting) return;
    const entries = `${waiting} ${waiting === 1 ? "entry" : "entries"}`;
    const text = delay ? `Still saving ${entries}: ${delay}. This browser keeps trying.` : `Saving ${entries}…`;
    foot.prepend(Object.assign(line(text, delay ? "problem" : "note"), { id: "saving" }));
  }

  // What is still waiting goes out once more, in a request that outlives the page.
  window.addEventListener("pagehide", () => {
    const batch = nextBatch();
    if (batch.length) post(batch, { keepalive: true }).catch(() => {});
  });
  window.addEventListener("storage", show);

  document.addEventListener("DOMContentLoaded", async () => {
    let isLeaving = false;
    window.addEventListener("beforeunload", () => (isLeaving = true));
    const wasWaiting = all("request").length;
    show();
    await send();
    // This list was made before those entries arrived.
    if (wasWaiting && !isLeaving && document.querySelector("[data-shows-verdicts]")) location.reload();
  });

  return {
    add,
    describe,
    madeHere,
    setMadeHere,
    waiting: () => all("request"),
    onAnswer: (listener) => listeners.push(listener),
    openDraft(id) {
      openDraft = id;
      show();
      return get("draft", id)?.note ?? "";
    },
    keepDraft: (draft) => (draft.note ? put("draft", draft) : remove("draft", draft.id)),
  };
})();
