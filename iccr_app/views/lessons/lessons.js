// Keeps the reader's place in this tab, so that a reload or a restarted server loses nothing.

const BOOKMARK_KEY = "iccr-lessons"

// Storage may be forbidden, and then the lessons start from the first page.
function readBookmark() {
  try {
    return JSON.parse(sessionStorage.getItem(BOOKMARK_KEY))
  } catch {
    return null
  }
}

// A wider font, or a teacher's longer page, must not push the answer off the projector.
function fitProse(root) {
  const prose = root.querySelector(".presenting .prose")
  for (let percent = 100; prose && percent >= 70; percent -= 3) {
    root.style.setProperty("--fit", percent / 100)
    if (prose.scrollHeight <= prose.clientHeight) return
  }
}

function enhance({ root, send, signal, onPatched }) {
  addEventListener("resize", () => fitProse(root), { signal })
  let answer = ""
  onPatched(() => {
    const page = root.querySelector("[data-bookmark]")
    if (!page) return
    try {
      sessionStorage.setItem(BOOKMARK_KEY, page.dataset.bookmark)
    } catch {}
    fitProse(root)
    root.querySelector("nav [aria-current=true]").scrollIntoView({ block: "nearest" })
    // In a small window a new answer would otherwise appear below the fold.
    const shown = root.querySelector(".answer")
    if (shown?.textContent && !answer) shown.scrollIntoView({ block: "nearest" })
    answer = shown?.textContent
  })
  // A slider that kept the focus after a drag would take the presenter's next Page Down.
  root.addEventListener("pointerup", (event) => {
    const [target] = event.composedPath()
    if (target.type === "range") setTimeout(() => target.blur())
  })
  if (!root.querySelector("[data-bookmark]")) send("resume", readBookmark())
}
