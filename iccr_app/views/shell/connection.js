// The page's half of `connection.py`, and no module: it runs before Bokeh opens its websocket.
// When that closes or falls silent, the page says so, and loads again once the server answers.
{
  const { dataset } = /** @type {HTMLElement} */ (document.currentScript)
  const [BEAT, SILENT_BEATS] = [Number(dataset.beat), Number(dataset.silentBeats)]
  const LOST = "The connection to the server is lost. Your work is safe, and the page will return when the server does."
  const REFUSED = "The server answers, but its websocket does not. A proxy must forward websockets, and the server needs --share with this address."

  const notice = Object.assign(document.createElement("div"), { role: "alert" })
  notice.style.cssText = `position: fixed; top: 56px; left: 50%; translate: -50%; z-index: 100; padding: 10px 14px; border-radius: 8px;
    background: var(--ink, #1c1e2b); color: var(--card, #fff); font: 13px var(--font, sans-serif)`
  // Beats are counted, not timed, so that a tab that slept gets to read its messages first.
  let [silent, closed, loaded, leaving, asking] = [0, false, false, false, false]
  const isLost = () => closed || silent > SILENT_BEATS * (loaded ? 1 : 3)
  /** @type {(milliseconds: number) => Promise<void>} */
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))
  const serverAnswers = () => fetch("static/js/bokeh.min.js", { method: "HEAD", cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(5000) })
    .then((reply) => reply.status < 500, () => false)

  const recover = async () => {
    if (asking || !isLost()) return
    asking = true
    // Leaving the page may close its socket, and a reload would call that off.
    await pause(leaving ? 2 * BEAT : BEAT / 5)
    // How many loads in a row have ended before the app appeared.
    const failures = loaded ? 0 : (history.state?.failures ?? 0) + 1
    while (isLost()) {
      document.body.append(notice)
      notice.textContent = LOST
      if (await serverAnswers()) {
        notice.textContent = failures > 2 ? REFUSED : LOST
        await pause(failures > 2 ? 6 * BEAT : BEAT / 10) // A server that was only busy speaks now.
        if (!isLost()) break
        history.replaceState({ ...history.state, failures }, "")
        return location.reload()
      }
      await pause(BEAT / 3)
    }
    notice.remove()
    asking = false
  }

  // Bokeh tells of no socket that fails at first, and of none that closes after a `beforeunload`.
  window.WebSocket = class extends WebSocket {
    /**
     * @param {string | URL} url
     * @param {string | string[]} [protocols]
     */
    constructor(url, protocols) {
      super(url, protocols)
      if (protocols?.[0] !== "bokeh") return
      this.addEventListener("message", () => (silent = 0))
      this.addEventListener("close", () => {
        closed = true
        recover()
      })
      setInterval(() => {
        silent += 1
        recover()
      }, BEAT)
    }
  }
  addEventListener("iccr-values", () => (loaded = true), { once: true })
  addEventListener("beforeunload", () => {
    leaving = true
    setTimeout(() => (leaving = false), BEAT)
  })
  // Back may bring the page out of the browser's cache, with its session long gone.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload())
}
