// Keeps the reader's place and work in this tab, so that a reload or a restarted server loses nothing,
// and the page's name in the address, so that a copied link opens it.

import { readBookmark, store } from "../base/storage.js"
import { isShown } from "../base/view.js"

const BOOKMARK_KEY = "iccr-lessons"

function readAddress() {
  const query = new URLSearchParams(location.search)
  return query.has("lesson") ? { lesson: query.get("lesson"), at: query.get("at") } : null
}

// It replaces the history's entry, so that Back leaves the lessons in one press.
function writeAddress(root) {
  const page = root.querySelector("[data-address]")
  const here = new URLSearchParams(location.search).get("page") === "lessons"
  const query = `?page=lessons&${page?.dataset.address}`
  if (!page || !here || root.hasAttribute("data-pending") || query === location.search) return
  history.replaceState(history.state, "", location.pathname + query + location.hash)
}

// A wider font, or a teacher's longer page, must not push the answer off the projector.
function fitProse(root) {
  const prose = root.querySelector(".presenting .prose")
  for (let percent = 100; prose && percent >= 70; percent -= 3) {
    root.style.setProperty("--fit", percent / 100)
    if (prose.scrollHeight <= prose.clientHeight) return
  }
}

// Presenter mode covers the app's header, whose buttons Tab must not visit meanwhile.
function hideWhatIsBehind(root) {
  const covered = isShown(root) && root.querySelector(".presenting")
  document.documentElement.style.setProperty("--behind", covered ? "hidden" : "visible")
}

// The second click of a double click, or a held key, would answer the question that has just come.
function goOnOnce(root, signal) {
  const ONWARD = '[data-action="turn"][data-value="1"], [data-action="predict"]'
  root.addEventListener("click", (event) => event.detail > 1 && event.target.closest(ONWARD) && event.stopPropagation(), true)
  addEventListener("keydown", (event) => {
    const presses = event.key === "PageDown" || (event.key === "Enter" && event.composedPath()[0].matches?.(ONWARD))
    if (event.repeat && presses && isShown(root)) event.preventDefault()
  }, { signal, capture: true })
}

export function enhance({ root, model, send, signal, onPatched }) {
  model.on("bookmark", () => store("sessionStorage", BOOKMARK_KEY, model.bookmark))
  goOnOnce(root, signal)
  addEventListener("resize", () => fitProse(root), { signal })
  let [answer, address] = ["", ""]
  onPatched(() => {
    const page = root.querySelector("[data-address]")
    if (!page) return
    hideWhatIsBehind(root)
    writeAddress(root)
    fitProse(root)
    if (address !== page.dataset.address) page.scrollTop = 0
    address = page.dataset.address
    // In a small window a new answer would otherwise appear below the fold.
    const shown = root.querySelector(".answer")
    if (shown?.textContent && !answer) shown.scrollIntoView({ block: "nearest" })
    answer = shown?.textContent
  })
  // While the code is up, Esc and Q put it away, and reach nothing behind it.
  addEventListener("keydown", (event) => {
    const code = root.querySelector("#join:popover-open")
    if (!code || !/^(Escape|q)$/i.test(event.key)) return
    event.preventDefault()
    code.hidePopover()
  }, { signal, capture: true })
  // The shell writes a bare address when it shows this page again.
  const observer = new ResizeObserver(() => {
    writeAddress(root)
    hideWhatIsBehind(root)
  })
  observer.observe(root)
  signal.addEventListener("abort", () => observer.disconnect())
  addEventListener("popstate", () => readAddress() && send("address", readAddress()), { signal })
  if (!root.querySelector("[data-address]")) send("resume", { bookmark: readBookmark(BOOKMARK_KEY), address: readAddress() })
}
