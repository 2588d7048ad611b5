// The Experiments page: asks for news while a sweep runs, measures the plots, and saves files.

function enhance({ root, model, send, signal, onPatched }) {
  const poll = setInterval(() => {
    if (root.querySelector("[data-running]") && isShown(root) && !document.hidden) send("poll")
  }, 700)

  root.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("textarea")) return
    event.preventDefault()
    event.target.dispatchEvent(new Event("change", { bubbles: true }))
  })

  let reported = ""
  const measure = () => {
    const plot = root.querySelector(".plot")
    const size = [plot?.clientWidth, plot?.clientHeight]
    if (!size[0] || !size[1] || `${size}` === reported) return
    reported = `${size}`
    send("plot-size", size)
  }
  const observer = new ResizeObserver(measure)
  observer.observe(root)
  onPatched(measure)

  signal.addEventListener("abort", () => {
    clearInterval(poll)
    observer.disconnect()
  })

  model.on("told", ({ name, text }) => {
    // The mark tells a spreadsheet that the labels are UTF-8.
    saveFile(name, (name.endsWith("means.csv") ? "\ufeff" : "") + text)
  })
}
