// The selection, its menu and the clipboard.

function listenToDesign() {}
