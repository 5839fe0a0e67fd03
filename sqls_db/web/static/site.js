// The site works without this file. It adds keyboard steps, hints and tidier addresses.
document.addEventListener("keydown", (event) => {
  if (event.target.closest("input, select") || event.altKey || event.ctrlKey || event.metaKey) return;
  const rel = { ArrowLeft: "prev", k: "prev", ArrowRight: "next", j: "next" }[event.key];
  if (rel) document.querySelector(`a[rel="${rel}"]`)?.click();
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit]")) target.form.requestSubmit();
});

// Back may bring a page from memory, with its old verdicts and its menus as they were left.
window.addEventListener("pageshow", (event) => event.persisted && location.reload());

// On a narrow screen, a table scrolls sideways inside its card. Say so above it.
function markWideTables() {
  for (const table of document.querySelectorAll("table")) {
    const frame = table.parentElement;
    if (table.previousElementSibling?.matches(".sideways")) table.previousElementSibling.remove();
    if (frame.scrollWidth > frame.clientWidth + 1) {
      const hint = { className: "sideways note", textContent: "Scroll sideways for more columns →" };
      table.before(Object.assign(document.createElement("p"), hint));
    }
  }
}
document.addEventListener("DOMContentLoaded", markWideTables);
window.addEventListener("resize", markWideTables);

document.addEventListener("formdata", ({ target, formData }) => {
  if (!target.matches("form[data-tidy]")) return;
  for (const [key, value] of [...formData]) if (value === "") formData.delete(key);
});
