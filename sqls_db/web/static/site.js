// The site works without this file. It adds keyboard steps and tidier addresses.
document.addEventListener("keydown", (event) => {
  if (event.target.closest("input, select") || event.altKey || event.ctrlKey || event.metaKey) return;
  const rel = { ArrowLeft: "prev", k: "prev", ArrowRight: "next", j: "next" }[event.key];
  if (rel) document.querySelector(`a[rel="${rel}"]`)?.click();
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("select[data-submit]")) target.form.submit();
});

document.addEventListener("formdata", ({ target, formData }) => {
  if (!target.matches("form[data-tidy]")) return;
  for (const [key, value] of [...formData]) if (value === "") formData.delete(key);
});
