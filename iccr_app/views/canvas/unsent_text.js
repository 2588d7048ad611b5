// Typed text that the server may not have: it waits in this tab while the page loads again.

const KEY = "iccr-unsent-text"
const documentInAddress = () => `${location.hash.slice(1) || history.state?.link}`.split("&")[0]

/** @param {string} text */
export function keepUnsent(text) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ text, over: documentInAddress() }))
  } catch {
    // Storage may be forbidden.
  }
}

/** @returns {string | null} the text, unless the tab has gone on to another circuit */
export function takeUnsent() {
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEY) ?? "null")
    sessionStorage.removeItem(KEY)
    const [load] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"))
    return kept && (load?.type === "reload" || kept.over === documentInAddress()) ? kept.text : null
  } catch {
    return null
  }
}
