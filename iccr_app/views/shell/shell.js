// The shell's own work in the browser: the theme, files in and out, and the page in the address.

import { COPY_KEYS, reserveClipboard, writeClipboard } from "../base/clipboard.js"
import { listFigures } from "../base/figure_export.js"
import { readStored, store } from "../base/storage.js"
import { upload } from "../base/upload.js"
import { ownsKeys, saveFile } from "../base/view.js"
import { includeZoomInBoxes } from "./zoomed_boxes.js"

const MAX_LINK_LENGTH = 1_000_000
const LINKS = ["link", "quirk", "crumble"]

function setTheme(name) {
  document.documentElement.dataset.theme = name
  dispatchEvent(new CustomEvent("iccr-theme", { detail: name }))
}

function listenForFiles(root, send, signal) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files")
  root.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return
    event.preventDefault()
    root.classList.add("dropping")
  })
  root.addEventListener("dragleave", () => root.classList.remove("dropping"))
  root.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return
    event.preventDefault()
    root.classList.remove("dropping")
    upload(event.dataTransfer.files[0], send)
  })
  root.addEventListener("change", ({ target }) => {
    if (target.type !== "file") return
    upload(target.files[0], send)
    target.value = ""
  })
  addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").trim()
    const typing = event.composedPath()[0].matches?.("input, textarea")
    const here = ownsKeys(root) && root.querySelector(".shell").dataset.page === "workbench"
    if (here && !typing && /^https?:\/\/\S+#/.test(text) && text.length < MAX_LINK_LENGTH) send("paste", text)
  }, { signal })
}

async function showLink(dialog, { text, losses }, send) {
  if (text.length > MAX_LINK_LENGTH) return send("say", "This circuit is too large for a link. Save it and send the file.")
  const link = text.startsWith("#") ? location.origin + location.pathname + text : text
  const [field, note] = [dialog.querySelector("input"), dialog.querySelector(".note")]
  field.value = dialog.querySelector("a").href = link
  const copied = await writeClipboard(link)
  note.textContent = [copied ? "Copied." : `Press ${COPY_KEYS} to copy it.`, ...losses].join(" ")
  dialog.showModal()
  field.select()
}

function keepPageInAddress(root, send, signal, onPatched) {
  const named = () => new URLSearchParams(location.search).get("page") ?? "workbench"
  let shown = root.querySelector(".shell").dataset.page
  onPatched(() => {
    const { page, opening } = root.querySelector(".shell").dataset
    if (page !== shown && page !== named()) {
      const query = page === "workbench" ? "" : `?page=${page}`
      // A document that comes with the page shares its entry, so that one Back undoes both.
      history.pushState({ ...history.state, opening: opening ? +opening : null }, "", location.pathname + query + location.hash)
    }
    shown = page
  })
  addEventListener("popstate", () => named() !== shown && send("page", named()), { signal })
}

export function enhance({ root, model, send, signal, onPatched }) {
  if (root.querySelector(".shell").dataset.guest === "0") {
    const dark = matchMedia("(prefers-color-scheme: dark)").matches
    setTheme(readStored("localStorage", "iccr-theme") ?? (dark ? "dark" : "light"))
    keepPageInAddress(root, send, signal, onPatched)
    includeZoomInBoxes()
    // Panel's page has none, and a phone would lay it out 980 pixels wide.
    if (!document.querySelector('meta[name="viewport"]')) {
      document.head.append(Object.assign(document.createElement("meta"), { name: "viewport", content: "width=device-width, initial-scale=1" }))
    }
  } else {
    root.dataset.lmSuppressShortcuts = "true" // Jupyter's own.
  }
  const showState = () => (root.querySelector(".shell").dataset.state = model.ready ? "ready" : "busy")
  model.on("ready", showState)
  onPatched(showState)
  showState()

  const commands = {
    open: () => root.querySelector("input[type=file]").click(),
    help: () => root.querySelector("#help").showModal(),
    tour: () => {
      send("page", "workbench")
      dispatchEvent(new CustomEvent("iccr-tour"))
    },
    theme: () => {
      setTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark")
      store("localStorage", "iccr-theme", document.documentElement.dataset.theme)
    },
  }
  root.addEventListener("click", ({ target }) => commands[target.dataset.command]?.())
  root.addEventListener("beforetoggle", ({ target, newState }) => {
    if (target.id === "export" && newState === "open") listFigures(target.querySelector(".figures"), root)
  }, true)
  root.addEventListener("click", ({ target }) => LINKS.includes(target.closest("[data-action=export]")?.dataset.value) && reserveClipboard())
  listenForFiles(root, send, signal)
  model.on("told", (file) => (file.name ? saveFile(file.name, file.text) : showLink(root.querySelector("#link"), file, send)))

  let [fading, timer] = [null, 0]
  onPatched(() => {
    const message = root.querySelector(".message.info")
    if (message === fading) return
    fading = message
    clearTimeout(timer)
    if (message) timer = setTimeout(() => send("dismiss"), 4000 + 50 * message.textContent.length)
  })
}
