// Light or dark: the system's choice, until the user makes one.

const STORED_AS = "hypersum-theme";
const system = matchMedia("(prefers-color-scheme: dark)");

export function connectTheme(button) {
  const current = () => localStorage.getItem(STORED_AS) ?? (system.matches ? "dark" : "light");
  const other = () => (current() === "dark" ? "light" : "dark");

  function apply() {
    document.documentElement.dataset.theme = current();
    button.textContent = other() === "dark" ? "Dark theme" : "Light theme";
    dispatchEvent(new Event("themechange"));
  }

  button.addEventListener("click", () => {
    localStorage.setItem(STORED_AS, other());
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}
