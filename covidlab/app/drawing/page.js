// What ipywidgets cannot do by itself. `this` is the hidden picture whose onload runs the script,
// after pointing.js and window.js. A bare name is looked up on that picture first, so write `window.`
const PIECE = 3 * 2 ** 20; // bytes of a file in one message, well under Tornado's limit of 10 MB
const PATIENCE = 120000; // milliseconds to wait for a piece to be received
const LABEL = 32; // pixels above a control, for its label

function wire(app) {
  const all = (selector) => [...app.querySelectorAll(selector)];

  function send(message) {
    const box = app.querySelector(".channel textarea");
    const id = Math.random().toString(36).slice(2);
    box.value = JSON.stringify({ ...message, id });
    box.dispatchEvent(new Event("input", { bubbles: true }));
    return id;
  }

  function asBase64(blob) {
    return new Promise((done, failed) => {
      const reader = new FileReader();
      reader.onload = () => done(reader.result.split(",")[1] ?? "");
      reader.onerror = failed;
      reader.readAsDataURL(blob);
    });
  }

  async function wasReceived(id) {
    for (const began = Date.now(); Date.now() - began < PATIENCE; ) {
      if (app.querySelector(`[data-got="${id}"]`)) return true;
      await new Promise((done) => setTimeout(done, 10));
    }
    return false;
  }

  let latestFile;
  async function upload(input, file) {
    latestFile = file;
    const about = { zone: input.dataset.zone, name: file.name, size: file.size };
    if (file.size > Number(input.dataset.largest)) return send(about);
    for (let start = 0; file === latestFile; start += PIECE) {
      const content = await asBase64(file.slice(start, start + PIECE));
      const id = send({ ...about, start, content });
      if (start + PIECE >= file.size || !(await wasReceived(id))) return;
    }
  }

  app.addEventListener("change", ({ target }) => {
    if (!target.dataset.zone || !target.files.length) return;
    upload(target, target.files[0]);
    target.value = ""; // so that the same file can be chosen again, once mended
  });
  app.addEventListener("dragover", (event) => event.preventDefault());
  app.addEventListener("drop", (event) => {
    event.preventDefault();
    const input = all("[data-zone]").find((each) => each.offsetParent);
    if (input && event.dataTransfer.files.length) upload(input, event.dataTransfer.files[0]);
  });

  function regionAt(target) {
    const key = target.matches(".map path[id]") && app.querySelector("[data-regions]");
    if (!key) return undefined;
    key.regions ??= JSON.parse(key.dataset.regions);
    return key.regions[target.id];
  }

  app.addEventListener("click", ({ target }) => {
    const name = target.dataset.open ?? regionAt(target)?.[0];
    if (name === undefined) return;
    send({ open: name });
    app.querySelector(".header button").focus(); // the button that had the focus is about to go
  });
  wirePointing(app, regionAt);
  app.addEventListener("focusin", ({ target }) => target.list && target.select());

  // What stays at the top of the window while the sliders scroll under it, from the top down.
  const stuck = () =>
    all(".sticky :is(.top, .headline, h2, .stage)").filter((part) => {
      return part.offsetHeight && getComputedStyle(part).position === "sticky";
    });

  function measureHeadline() {
    app.style.setProperty("--headline", `${stuck()[0]?.offsetHeight ?? 0}px`);
  }
  window.addEventListener("resize", measureHeadline);

  // The browser takes a control that is under those to be in sight, and does not scroll to it.
  function uncover(control) {
    const box = control.getBoundingClientRect();
    const covers = stuck().filter((part) => !part.contains(control));
    const edges = covers.map((part) => part.getBoundingClientRect());
    const above = edges.filter((edge) => edge.left < box.right && box.left < edge.right);
    if (!above.some((edge) => box.top < edge.bottom && edge.top < box.bottom)) return;
    const height = above.reduce((sum, edge) => sum + edge.height, 0);
    control.style.scrollMarginTop = `${height + LABEL}px`;
    control.scrollIntoView({ block: "start" });
  }
  app.addEventListener("focusin", ({ target }) => {
    if (target.matches(":focus-visible")) requestAnimationFrame(() => uncover(target));
  });

  function describe() {
    for (const handle of all("[role=slider]")) {
      const row = handle.closest(".widget-slider");
      const readout = row.querySelector(".widget-readout");
      readout.contentEditable = false; // it would take any word that is typed for a number
      handle.setAttribute("aria-label", row.querySelector("label").textContent);
      handle.setAttribute("aria-valuetext", readout.textContent);
    }
    for (const button of all(".widget-toggle-buttons button")) {
      button.setAttribute("aria-pressed", button.classList.contains("mod-active"));
    }
    for (const button of all(".fold > button")) {
      button.setAttribute("aria-expanded", button.classList.contains("mod-active"));
    }
    for (const plot of all("[data-readings]:not([tabindex])")) {
      Object.assign(plot, { tabIndex: 0, role: "group" });
      plot.ariaLabel = "A chart. The left and right arrow keys give its values.";
    }
    for (const link of all("a[data-new]")) {
      link.removeAttribute("data-new");
      link.click();
      app.querySelector(".said .problem")?.scrollIntoView({ block: "nearest" }); // a hub file's doubts
    }
    measureHeadline();
  }

  let isQueued = false;
  function describeSoon() {
    if (isQueued) return;
    isQueued = true;
    setTimeout(() => {
      isQueued = false;
      describe();
    }, 30);
  }
  const watched = { childList: true, subtree: true, attributeFilter: ["class", "aria-valuenow"] };
  new MutationObserver(describeSoon).observe(app, watched);

  if (window.covidlabIsAlone) {
    markLandmarks(app);
    watchConnection(app);
    wireAddress(app, send);
  } else {
    send({ ready: true });
  }
  describe();
}

// The picture can load before it has been put on the page.
const timer = setInterval(() => {
  const app = this.closest(".covidlab-app");
  if (!app?.querySelector(".channel textarea")) return;
  clearInterval(timer);
  wire(app);
}, 20);
