// Puts text on the system's clipboard. The text comes from the server, after the click or the key
// that asked for it, and Safari allows a write only during that gesture.

const TYPE = "text/plain"

export const COPY_KEYS = /Mac|iPhone|iPad/.test(navigator.userAgent) ? "⌘C" : "Ctrl+C"

/** @type {{ fill: (blob: Blob) => void, drop: () => void, written: Promise<boolean> } | null} */
let reserved = null

/** @type {(writing?: Promise<void>) => Promise<boolean>} */
const succeeds = async (writing) => writing?.then(() => true, () => false) ?? false

// Call during the gesture. It begins a write that the next `writeClipboard` ends.
export function reserveClipboard() {
  reserved?.drop()
  reserved = null
  if (!navigator.clipboard?.write) return
  /** @type {((value?: any) => void)[]} */
  let [fill, drop] = [() => {}, () => {}]
  const blob = new Promise((...settle) => ([fill, drop] = settle))
  blob.catch(() => {})
  reserved = { fill, drop, written: succeeds(navigator.clipboard.write([new ClipboardItem({ [TYPE]: blob })])) }
}

/**
 * A page served over plain HTTP to another machine has only this older way.
 * @param {string} text
 */
function copyByCommand(text) {
  let filled = false
  const fill = (/** @type {ClipboardEvent} */ event) => {
    event.clipboardData?.setData(TYPE, text)
    event.preventDefault()
    filled = true
  }
  addEventListener("copy", fill, true)
  const allowed = document.execCommand("copy")
  removeEventListener("copy", fill, true)
  return allowed && filled
}

/**
 * Says whether the browser took the text.
 * @param {string} text
 */
export async function writeClipboard(text) {
  const begun = reserved
  reserved = null
  begun?.fill(new Blob([text], { type: TYPE }))
  return (await begun?.written) || (await succeeds(navigator.clipboard?.writeText(text))) || copyByCommand(text)
}
