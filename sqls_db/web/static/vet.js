// The keys of sqls serve --vet. What can be undone is kept for this tab.
// While one entry is on its way, keys do nothing: they would land on the candidate just judged.
let isBusy = false;

const madeHere = () => JSON.parse(sessionStorage.getItem("made") ?? "[]");
const remember = (made) => sessionStorage.setItem("made", JSON.stringify(made.slice(-500)));

function tell(text, isProblem = false) {
  const told = document.querySelector("#told");
  told.textContent = text;
  told.className = isProblem ? "problem" : "note";
}

function goTo(address, text) {
  sessionStorage.setItem("told", text);
  if (address === location.href) location.reload();
  else location.assign(address);
}

async function send(path, content) {
  const headers = { "Content-Type": "application/json" };
  const reply = await fetch(path, { method: "POST", headers, body: JSON.stringify(content) });
  const answer = await reply.json();
  if (!reply.ok) throw Object.assign(new Error(answer.error), { status: reply.status });
  return answer;
}

// A note that is typed but not yet entered goes with a verdict or grade.
async function record(said, stays) {
  const { release, name, next } = document.querySelector("#vet").dataset;
  const note = document.querySelector("#note").value.trim() || null;
  const { entry, standing } = await send("/api/verdicts", { release, name, note, ...said });
  remember([...madeHere(), { release, name, entry, address: location.href }]);
  document.querySelector("#note").value = "";
  const end = stays || next ? "" : ". This is the end of the list";
  goTo((!stays && next) || location.href, `${name}: ${standing}${end}`);
}

async function undo() {
  const made = madeHere();
  if (!made.length) throw new Error("nothing has been recorded in this tab");
  const { release, name, entry, address } = made.pop();
  try {
    // Without an entry, the key had only repeated what stood.
    const answer = entry && (await send("/api/verdicts/undo", { release, name, entry }));
    remember(made);
    goTo(address, `Undone. ${name}: ${answer ? answer.standing : "as it was"}`);
  } catch (error) {
    if (error.status === 404) remember(made);
    throw error;
  }
}

async function once(action, failure) {
  if (isBusy) return;
  isBusy = true;
  try {
    await action();
  } catch (error) {
    isBusy = false;
    tell(`${failure}: ${error.message}`, true);
  }
}

function press(button, stays) {
  const { verdict, grade } = button.dataset;
  if ("undo" in button.dataset) once(undo, "Not undone");
  else once(() => record(verdict ? { verdict } : { grade: Number(grade) }, stays), "Not recorded");
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("#vet button");
  if (button) press(button, event.shiftKey);
});

document.addEventListener("keydown", (event) => {
  const note = document.querySelector("#note");
  if (!note || event.repeat || event.isComposing || event.altKey || event.ctrlKey || event.metaKey) return;
  const key = event.key.toLowerCase();
  if (event.target === note) {
    if (key === "enter" && note.value.trim()) once(() => record({}, event.shiftKey), "Not recorded");
    if (key === "escape") note.blur();
  } else if (!event.target.closest("input, select")) {
    const button = [...document.querySelectorAll("#vet button")].find((b) => b.dataset.key === key);
    if (button || key === "n") event.preventDefault();
    // Some keyboards need Shift for a digit.
    if (button) press(button, event.shiftKey && !button.dataset.grade);
    if (key === "n") note.focus();
  }
});

// The browser's Back button would show the page as it was before its verdict.
window.addEventListener("pageshow", (event) => event.persisted && location.reload());

document.addEventListener("DOMContentLoaded", () => {
  const text = sessionStorage.getItem("told");
  if (text && !isBusy) {
    sessionStorage.removeItem("told");
    tell(text);
  }
});
