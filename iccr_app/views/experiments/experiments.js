// The Experiments page: keeps the visitor's place, asks for news while a sweep runs, and saves files.

import { readBookmark, store } from "../base/storage.js"
import { isShown, saveFile } from "../base/view.js"

const BOOKMARK_KEY = "iccr-experiments"

export function enhance({ root, model, send, signal, onPatched }) {
  const poll = setInterval(() => {
    if (root.querySelector("[data-running]") && isShown(root) && !document.hidden) send("poll")
  }, 700)
  signal.addEventListener("abort", () => clearInterval(poll))
  // The visitor may be back from a terminal, where a sweep has ended.
  addEventListener("focus", () => isShown(root) && root.querySelector("[data-bookmark]") && send("list"), { signal })

  root.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("textarea")) return
    event.preventDefault()
    event.target.dispatchEvent(new Event("change", { bubbles: true }))
  })

  // Run and Cancel take each other's place, so the second click of a pair would undo the first.
  const skipSecondClick = (event) => event.detail > 1 && event.target.closest(".status") && event.stopPropagation()
  root.addEventListener("click", skipSecondClick, { capture: true })

  onPatched(() => {
    const page = root.querySelector("[data-bookmark]")
    if (page) store("sessionStorage", BOOKMARK_KEY, page.dataset.bookmark)
  })
  if (!root.querySelector("[data-bookmark]")) send("resume", readBookmark(BOOKMARK_KEY))

  model.on("told", ({ name, text, data }) => {
    if (data) saveFile(name, Uint8Array.from(atob(data), (byte) => byte.charCodeAt(0)))
    // The mark tells a spreadsheet that the labels are UTF-8.
    else saveFile(name, (name.endsWith("means.csv") ? "\ufeff" : "") + text)
  })
}
