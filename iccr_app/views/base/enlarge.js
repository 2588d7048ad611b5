// An enlarged card shrinks when the pointer or the focus goes elsewhere.
/** @param {import("./view.js").Parts} parts */
export function shrinkWhenLeft({ root, send, signal }) {
  for (const name of ["pointerdown", "focusin"]) {
    addEventListener(name, (event) => {
      if (!root.querySelector(".enlarged") || event.composedPath().includes(root)) return
      send("enlarged", false)
    }, { signal })
  }
}
