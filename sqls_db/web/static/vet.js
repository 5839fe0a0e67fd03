// The keys of sqls serve --vet. A key acts at once on the candidate whose name is on screen. Nothing
// here waits for the server: outbox.js saves, and candidate_pages.js fetches ahead.
(() => {
  const AHEAD = 6; // candidates to have ready

  const element = (selector) => document.querySelector(selector);
  let settings; // release, by, blind and address, from the page
  let list; // names, skipped, total, verdicts and seen; see vetting/work_list.py
  let open; // the name on screen
  let lastRequest; // the id of the last key's request

  const addressOf = (name) => `${settings.address}&${new URLSearchParams({ name })}`;
  const draftId = () => JSON.stringify([settings.release, open, settings.by]);

  function tell(text, isProblem = false) {
    Object.assign(element("#told"), { textContent: text, className: isProblem ? "problem" : "note" });
  }

  // The order is that of the table when it was left. A reload or Back keeps it, since verdicts given
  // since then would move candidates that are done to a later place.
  function frozen(fresh, name) {
    const kept = JSON.parse(sessionStorage.getItem("sqls list"));
    const isSameVisit = kept && kept.id === history.state?.list && kept.names.includes(name);
    const order = isSameVisit ? kept : { ...fresh, verdicts: undefined, id: Math.random() };
    sessionStorage.setItem("sqls list", JSON.stringify(order));
    return { ...order, verdicts: new Map(Object.entries(fresh.verdicts)), seen: fresh.seen };
  }

  function tag(text, style = "") {
    return Object.assign(document.createElement("span"), { textContent: text, className: `tag ${style}` });
  }

  // Until a page has this tab's entries, they are shown as they were typed.
  function showStanding() {
    const page = candidatePages.get(open);
    const isSaving = outbox.waiting().some(({ name }) => name === open);
    if (page?.body && !page.isOutdated && !page.error && !isSaving) {
      element("#standing").innerHTML = page.standing;
      return;
    }
    const made = outbox.madeHere().filter(isOfOpen);
    const { verdict, grade } = Object.assign({ verdict: list.verdicts.get(open) }, ...made.map(({ said }) => said));
    const tags = [verdict && tag(verdict, verdict === "lens" ? "lens" : ""), grade !== undefined && tag(`grade ${grade}`)];
    element("#standing").replaceChildren(...tags.filter(Boolean));
  }

  const isOfOpen = ({ release, name }) => release === settings.release && name === open;

  function showBody() {
    const page = candidatePages.get(open);
    const text = page?.error ? `${open} cannot be shown: ${page.error}` : `Fetching ${open}…`;
    const waiting = { id: "candidate", className: "card blank", textContent: text };
    const body = page?.body ?? Object.assign(document.createElement("div"), waiting);
    if (body !== element("#candidate")) element("#candidate").replaceWith(body);
    element("#note").placeholder = body.dataset.note || "Enter records it";
    element("#marks").innerHTML = page?.marks ?? "";
    showStanding();
    markWideTables();
  }

  // The links and forms around the candidate name it, to keep the visitor's place.
  function pointAt(name) {
    const renamed = (key, text) =>
      key === "name" || key === "at" ? name : key === "table" && text.startsWith("at=") ? `at=${name}` : text;
    for (const link of document.querySelectorAll(":is(header, #criteria, #top) a")) {
      const address = new URL(link.href);
      address.search = new URLSearchParams([...address.searchParams].map(([key, text]) => [key, renamed(key, text)]));
      link.href = address;
    }
    for (const field of document.querySelectorAll(":is(header, #top) input[type=hidden]")) {
      field.value = renamed(field.name, field.value);
    }
  }

  function show(name, historyMethod = "pushState") {
    // U may lead to a candidate that the filters have left out since. It comes before the open one.
    if (!list.names.includes(name)) {
      list.names.splice(list.names.indexOf(open), 0, name);
      list.total += 1;
    }
    open = name;
    const index = list.names.indexOf(name);
    candidatePages.want([name, ...list.names.slice(index + 1, index + 1 + AHEAD), ...list.names.slice(Math.max(index - 1, 0), index)]);
    element("h1 .name").textContent = name;
    element("#number").textContent = list.total === 1 ? "" : `${(list.skipped + index + 1).toLocaleString("en")} of ${list.total.toLocaleString("en")}`;
    element("#note").value = outbox.openDraft(draftId());
    document.title = `${name} · sqls`;
    showBody();
    pointAt(name);
    try {
      history[historyMethod]({ list: list.id, name }, "", addressOf(name));
    } catch {
      // Safari refuses more than a hundred addresses in a short time. The next one will be right.
    }
  }

  // Returns why it cannot move, or "".
  function move(step) {
    const name = list.names[list.names.indexOf(open) + step];
    if (name === undefined) {
      const hasMore = step > 0 ? list.skipped + list.names.length < list.total : list.skipped > 0;
      return hasMore ? "Open the table to go on from here" : `This is the ${step > 0 ? "end" : "start"} of the list`;
    }
    show(name);
    window.scrollTo(0, 0);
    return "";
  }

  function keepDraft() {
    outbox.keepDraft({ id: draftId(), name: open, note: element("#note").value.trim(), address: addressOf(open) });
  }

  // A note that is typed but not yet entered goes with a verdict or grade.
  function record(values, stays) {
    if ("blind" in settings && !settings.by) return tell("Not recorded: grading is blind, so give your name first", true);
    const note = element("#note").value.trim();
    const said = note ? { ...values, note } : values;
    const { release, by } = settings;
    const made = outbox.madeHere();
    const seen = candidatePages.get(open)?.seen ?? list.seen;
    const own_requests = made.filter(isOfOpen).slice(-50).map(({ id }) => id);
    lastRequest = outbox.add({ release, name: open, by, seen, own_requests, ...said });
    outbox.setMadeHere([...made, { id: lastRequest, release, name: open, said }]);
    element("#note").value = "";
    keepDraft();
    candidatePages.outdate(open);
    showStanding();
    const told = `${open}: ${outbox.describe(said)}`;
    tell([told, stays ? "" : move(1)].filter(Boolean).join(". "));
  }

  function undo() {
    const made = outbox.madeHere();
    if (!made.length) return tell("Not undone: nothing has been recorded in this tab", true);
    const { id, release, name, said } = made.pop();
    lastRequest = outbox.add({ release, name, by: settings.by, undo: id });
    outbox.setMadeHere(made);
    if (release !== settings.release) {
      return tell(`Undone in release ${release}. ${name} no longer has: ${outbox.describe(said)}`);
    }
    if (said.verdict) list.verdicts.delete(name);
    candidatePages.outdate(name);
    show(name, name === open ? "replaceState" : "pushState");
    tell(`Undone. ${name} no longer has: ${outbox.describe(said)}`);
  }

  function press(button, stays) {
    const { verdict, grade } = button.dataset;
    try {
      if ("undo" in button.dataset) undo();
      else record(verdict ? { verdict } : { grade: Number(grade) }, stays);
    } catch (error) {
      tell(`Not recorded: ${error.message}`, true); // The browser's storage is full, or switched off.
    }
  }

  function onKey(event) {
    if (event.isComposing || event.altKey || event.ctrlKey || event.metaKey) return;
    const note = element("#note");
    let key = event.key.toLowerCase();
    if (event.target === note) {
      if (key === "enter" && note.value.trim() && !event.repeat) record({}, event.shiftKey);
      if (key === "enter" || key === "escape") note.blur();
    } else if (!event.target.closest("input, select") && !event.repeat && key.length === 1) {
      // Some keyboards need Shift for a digit. On the others, Shift turns it into a sign.
      const isShiftedDigit = event.shiftKey && /^Digit[0-3]$/.test(event.code) && !/\d/.test(key);
      if (isShiftedDigit) key = event.code.at(-1);
      const button = [...document.querySelectorAll("#vet button")].find(({ dataset }) => dataset.key === key);
      if (button || key === "n") event.preventDefault();
      if (button) press(button, button.dataset.grade ? isShiftedDigit : event.shiftKey);
      else if (key === "n") note.focus();
      else if (!"jk ".includes(event.key)) tell(`${event.key} does nothing here. N starts a note`, true);
    }
  }

  function onClick(event) {
    const button = event.target.closest("#vet button");
    const arrow = event.target.closest("#top a[rel]");
    if (button) {
      press(button, event.shiftKey);
      button.blur(); // Enter or Space would press it again, for the next candidate.
    } else if (arrow && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      const problem = move(arrow.rel === "next" ? 1 : -1);
      if (problem) tell(problem);
    }
  }

  function onAnswer(request, answer) {
    if (request.release !== settings.release) return;
    candidatePages.outdate(request.name);
    if (request.name === open) showStanding();
    if (request.id !== lastRequest) return;
    if (!answer.standing) tell(`${request.name}: not ${request.undo ? "undone" : "recorded"}, see below`, true);
    else if (request.undo) tell(`Undone. ${request.name}: ${answer.standing}`);
  }

  document.addEventListener("DOMContentLoaded", () => {
    settings = element("#vet").dataset;
    const name = element("#candidate").dataset.name;
    list = frozen(JSON.parse(settings.list), name);
    candidatePages.begin(name, addressOf, (arrived) => arrived === open && showBody());
    show(name, "replaceState");
    outbox.onAnswer(onAnswer);
    if ("blind" in settings && !settings.by) element("#grader input[name=by]").focus();

    document.addEventListener("keydown", onKey);
    document.addEventListener("click", onClick);
    element("#note").addEventListener("input", keepDraft);
    window.addEventListener("popstate", ({ state }) => {
      if (state?.name === undefined) return;
      candidatePages.outdate(state.name);
      show(state.name, "replaceState");
    });
    // Another tab has had the answer to one of this tab's requests.
    window.addEventListener("storage", ({ oldValue, newValue }) => {
      const request = newValue === null && JSON.parse(oldValue);
      if (request && outbox.madeHere().some(({ id }) => id === request.id)) candidatePages.outdate(request.name);
    });
  });
})();
