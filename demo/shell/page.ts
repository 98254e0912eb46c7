export const element = <Element extends HTMLElement>(id: string): Element => document.getElementById(id) as Element;

export const input = (id: string): HTMLInputElement => element(id);

/** Shows a line of text over the scene, or clears it. */
export function showMessage(text: string | null, kind: "note" | "error" = "note"): void {
  const message = element("message");
  message.textContent = text;
  message.hidden = text === null;
  message.classList.toggle("error", kind === "error");
}

export function showError(error: unknown): void {
  showMessage(error instanceof Error ? error.message : String(error), "error");
}

export function showPanelsOf(view: string): void {
  for (const panel of document.querySelectorAll<HTMLElement>("[data-view]")) {
    panel.hidden = !panel.dataset.view!.split(" ").includes(view);
  }
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a")) {
    link.ariaCurrent = String(link.hash === `#${view}`);
  }
  element("legend").hidden = true;
  element("hint").textContent = "";
}
