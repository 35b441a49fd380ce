// Conveniences only: every page works without this file.

for (const form of document.forms) {
  if ("submit" in form.dataset) {
    form.submit();
  }
}

for (const button of document.querySelectorAll("button[data-copy]")) {
  button.toggleAttribute("hidden", !navigator.clipboard);
  button.setAttribute("aria-live", "polite");
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(button.previousElementSibling?.textContent ?? "");
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
}

// The page stays up while its form is being worked on, and can ask how that is going.
for (const bar of document.querySelectorAll("progress")) {
  bar.closest("form")?.addEventListener("submit", () => {
    bar.hidden = false;
    setInterval(async () => {
      const { done, total } = await (await fetch(bar.dataset.from ?? "")).json();
      if (total > 0) {
        bar.value = done / total;
      }
    }, 1000);
  });
}
