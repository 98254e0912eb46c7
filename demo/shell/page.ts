export const element = <Element extends HTMLElement>(id: string): Element => document.getElementById(id) as Element;

export const input = (id: string): HTMLInputElement => element(id);

const MOST_LETTERS = 240;

/** Shows a line of text over the scene, or clears it. */
export function showMessage(text: string | null, kind: "note" | "error" = "note"): void {
  const message = element("message");
  element("message-text").textContent = text && text.length > MOST_LETTERS ? `${text.slice(0, MOST_LETTERS)}…` : text;
  element("dismiss").onclick = () => showMessage(null);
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
  element("legend").hidden = element("coarsened").hidden = true;
  element("hint").textContent = "";
  for (const figure of document.querySelectorAll("[data-figure]")) figure.textContent = "–";
  element("reduced-note").textContent = "";
  element("share").style.width = "0";
}
