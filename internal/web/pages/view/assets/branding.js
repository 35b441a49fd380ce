// Keeps the branding page's preview in step with its form. Without this file, the Preview button does that.

const form = /** @type {HTMLFormElement} */ (document.getElementById("branding"));
const sheet = /** @type {HTMLLinkElement} */ (document.getElementById("brand-sheet"));

/** @param {string} name */
const field = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

form.querySelector("button[name=preview]")?.remove();

for (const name of ["color", "background"]) {
  const [typed, picker] = [field(name), field(`${name}-picker`)];
  const match = () => {
    if (/^#[0-9a-f]{6}$/i.test(typed.value)) {
      picker.value = typed.value;
    }
  };
  match();
  picker.hidden = false;
  typed.addEventListener("input", match);
  picker.addEventListener("input", () => {
    typed.value = picker.value;
  });
}

let pause = 0;
form.addEventListener("input", () => {
  for (const link of document.querySelectorAll("[data-link]")) {
    link.toggleAttribute("hidden", !field(link.getAttribute("data-link") ?? "").value.trim());
  }
  clearTimeout(pause);
  pause = setTimeout(() => {
    const address = new URL(sheet.href);
    for (const name of ["color", "background"]) {
      address.searchParams.set(name, field(name).value);
    }
    sheet.href = address.href;
  }, 60);
});
