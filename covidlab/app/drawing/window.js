// What the app does only when it has the window to itself, and never in a notebook.

function markLandmarks(app) {
  app.querySelector(".header").role = "banner";
  app.querySelector(".header .widget-toggle-buttons").role = "navigation";
  app.querySelector(".body").role = "main";
}

// Keeps the address and the view in step.
function wireAddress(app, send) {
  const pageOf = (address) => new URLSearchParams(address).get("page");
  let asked; // the id of our last message. Any address from before its answer is stale
  let isAnswered;
  let hand; // the control that was last used
  let stepBy; // the one that made this step of the history

  function follow(message) {
    asked = send({ ...message, address: location.hash.slice(1) });
    isAnswered = false;
    stepBy = hand = {};
  }

  // All the moves of one slider, or the digits of one date, are one step back.
  for (const kind of ["pointerdown", "keydown", "change", "click"]) {
    const note = ({ target }) => (hand = target.closest(".widget-slider, .widget-datepicker") ?? {});
    app.addEventListener(kind, note, true);
  }
  window.addEventListener("hashchange", () => follow({}));
  // The page was made before the link was known, so its numbers are of something else.
  app.toggleAttribute("data-opening", location.hash.length > 1);
  follow({ ready: true });

  function write() {
    const view = app.querySelector("[data-address]")?.dataset;
    if (view?.answers !== asked) return;
    const present = location.hash.slice(1);
    const isStep = isAnswered && (hand !== stepBy || pageOf(view.address) !== pageOf(present));
    isAnswered = true;
    app.removeAttribute("data-opening");
    if (view.address !== present) {
      history[isStep ? "pushState" : "replaceState"](null, "", `#${view.address}`);
      stepBy = hand;
    }
    document.title = `${view.title} – covidlab`;
  }
  new MutationObserver(write).observe(app, { childList: true, subtree: true });
}

const LOST =
  "The connection to covidlab is lost, so these numbers no longer follow the controls. " +
  "Reload this page. If covidlab has been stopped, start it again first.";

// Voilà says nothing when its server or its kernel goes.
function watchConnection(app) {
  const kernel = window.jupyterapp?.widgetManager?.kernel;
  if (!kernel) return setTimeout(() => watchConnection(app), 100);
  const banner = Object.assign(document.createElement("p"), { className: "lost", role: "alert" });
  banner.textContent = LOST;
  let hasDied = false; // a kernel that is started again knows nothing of this page

  function look() {
    hasDied ||= ["restarting", "autorestarting", "dead"].includes(kernel.status);
    const isLost = hasDied || kernel.connectionStatus !== "connected";
    if (isLost === banner.isConnected) return;
    app.toggleAttribute("data-lost", isLost);
    if (isLost) app.prepend(banner);
    else banner.remove();
  }
  kernel.connectionStatusChanged.connect(look);
  kernel.statusChanged.connect(look);
  look();
}
