// Keeps the reader's place in this tab, so that a reload or a restarted server loses nothing, and
// the page's name in the address, so that a copied link opens it.

const BOOKMARK_KEY = "iccr-lessons"

// Storage may be forbidden, and then the lessons start from the first page.
function readBookmark() {
  try {
    return JSON.parse(sessionStorage.getItem(BOOKMARK_KEY))
  } catch {
    return null
  }
}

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

export function enhance({ root, send, signal, onPatched }) {
  addEventListener("resize", () => fitProse(root), { signal })
  let [answer, address] = ["", ""]
  onPatched(() => {
    const page = root.querySelector("[data-bookmark]")
    if (!page) return
    try {
      sessionStorage.setItem(BOOKMARK_KEY, page.dataset.bookmark)
    } catch {}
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
  // A slider that kept the focus after a drag would take the presenter's next Page Down.
  root.addEventListener("pointerup", (event) => {
    const [target] = event.composedPath()
    if (target.type === "range") setTimeout(() => target.blur())
  })
  // The shell writes a bare address when it shows this page again.
  const observer = new ResizeObserver(() => writeAddress(root))
  observer.observe(root)
  signal.addEventListener("abort", () => observer.disconnect())
  addEventListener("popstate", () => readAddress() && send("address", readAddress()), { signal })
  if (!root.querySelector("[data-bookmark]")) send("resume", { bookmark: readBookmark(), address: readAddress() })
}
