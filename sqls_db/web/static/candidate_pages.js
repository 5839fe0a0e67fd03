// Fetches the pages of the next candidates ahead, so that the keys never wait for one.
const candidatePages = (() => {
  const MOST_AT_ONCE = 3; // A browser opens six connections, and the outbox and the images need some.
  const MOST_KEPT = 40;
  const RETRY_AFTER = 2000; // ms

  // By name: body, marks, standing and seen, or an error. isOutdated if it has had an entry since.
  const pages = new Map();
  const fetching = new Map(); // by name: whether it has had an entry since it was asked for
  let wanted = []; // names, the most urgent first
  let addressOf, onArrival;

  function partsOf(html) {
    const [body, marks, standing] = ["#candidate", "#marks", "#standing"].map((id) => html.querySelector(id));
    if (!body) throw new Error(html.querySelector("main [role=alert]")?.textContent ?? "the reply is no page");
    // Once it belongs to this document, the browser fetches its images.
    const adopted = html === document ? body : document.adoptNode(body);
    return { body: adopted, marks: marks.innerHTML, standing: standing.innerHTML, seen: Number(body.dataset.seen) };
  }

  async function fetchPage(name) {
    fetching.set(name, false);
    try {
      const reply = await fetch(`${addressOf(name)}&ahead=true`, { signal: AbortSignal.timeout(60000) });
      const html = new DOMParser().parseFromString(await reply.text(), "text/html");
      pages.set(name, { ...partsOf(html), isOutdated: fetching.get(name) });
    } catch (error) {
      pages.set(name, { ...pages.get(name), error: error.message, isOutdated: false });
      setTimeout(() => outdate(name), RETRY_AFTER);
    }
    fetching.delete(name);
    onArrival(name);
    fetchWanted();
  }

  function fetchWanted() {
    const isSaving = new Set(outbox.waiting().map(({ name }) => name));
    for (const name of wanted) {
      const isNeeded = !pages.has(name) || (pages.get(name).isOutdated && !isSaving.has(name));
      const hasRoom = fetching.size < MOST_AT_ONCE + (name === wanted[0]);
      if (isNeeded && hasRoom && !fetching.has(name)) fetchPage(name);
    }
    for (const name of pages.keys()) if (pages.size > MOST_KEPT && !wanted.includes(name)) pages.delete(name);
  }

  function outdate(name) {
    if (pages.has(name)) pages.get(name).isOutdated = true;
    if (fetching.has(name)) fetching.set(name, true);
    fetchWanted();
  }

  return {
    begin(name, address, listener) {
      [addressOf, onArrival] = [address, listener];
      pages.set(name, partsOf(document));
    },
    want(names) {
      wanted = names;
      fetchWanted();
    },
    get: (name) => pages.get(name),
    outdate,
  };
})();
