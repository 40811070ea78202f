// A chart's values under the pointer, a finger or the arrow keys. readings.py writes them.
function wirePointing(app, regionAt) {
  const tip = Object.assign(document.createElement("div"), { className: "tip", role: "status" });
  const rule = Object.assign(document.createElement("div"), { className: "pointed" });
  let shownDay;

  function hide() {
    tip.remove();
    rule.remove();
  }

  // Beside a point `x`, `y` pixels into `box`, on whichever side has more room.
  function showTip(box, lines, x, y) {
    if (tip.parentNode !== box) box.append(tip);
    tip.textContent = lines.join("\n");
    tip.style.left = 0; // where it can take its full width, to be measured
    const left = x > box.clientWidth / 2 ? x - tip.offsetWidth - 12 : x + 12;
    tip.style.left = `${Math.max(0, Math.min(left, box.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y}px`;
  }

  function readingsOf(plot) {
    if (!plot.readings) {
      const { edges, marks } = JSON.parse(plot.dataset.readings);
      const [first, last] = edges;
      const every = [...new Set(marks.flatMap((mark) => mark.days))].sort((a, b) => a - b);
      const days = every.filter((day) => first <= day && day <= last);
      plot.readings = { first, last, marks, days };
    }
    return plot.readings;
  }

  function dayText(day) {
    const [, date, month, year] = new Date(day * 864e5).toUTCString().split(" ");
    return `${Number(date)} ${month} ${year}`;
  }

  function lineOf(mark, day) {
    const place = mark.days.indexOf(day);
    const ends = [mark.values[place], mark.highs?.[place]].filter(Number.isFinite);
    const texts = ends.map((end) => end.toLocaleString("en", { maximumFractionDigits: 7 }));
    const span = [...new Set(texts)].join(" to ");
    return span && mark.label ? `${mark.label}: ${span}` : span;
  }

  function showDay(plot, day) {
    if (day === undefined || (day === shownDay && rule.parentNode === plot)) return;
    const { first, last, marks } = readingsOf(plot);
    const area = plot.querySelector("svg").getBoundingClientRect();
    const margin = area.left - plot.getBoundingClientRect().left;
    const x = margin + (area.width * (day - first)) / (last - first);
    const lines = new Set(marks.map((mark) => lineOf(mark, day)).filter(Boolean));
    shownDay = day;
    rule.style.left = `${x}px`;
    plot.append(rule);
    showTip(plot, [dayText(day), ...lines], x, 8);
  }

  function nearestDay(plot, x) {
    const { first, last, days } = readingsOf(plot);
    const area = plot.querySelector("svg").getBoundingClientRect();
    const pointed = first + ((last - first) * (x - area.left)) / area.width;
    const away = (day) => Math.abs(day - pointed);
    return days.reduce((best, day) => (away(day) < away(best) ? day : best), days[0]);
  }

  function point({ target, clientX, clientY }) {
    const plot = target.closest("[data-readings]");
    const region = regionAt(target);
    if (plot) return showDay(plot, nearestDay(plot, clientX));
    if (!region) return hide();
    const box = target.closest(".widget-html");
    const { left, top } = box.getBoundingClientRect();
    showTip(box, region, clientX - left, clientY - top + 12);
  }
  app.addEventListener("pointermove", point);
  app.addEventListener("pointerdown", point);
  // A finger hides the values while it is down, so they stay when it lifts.
  app.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || hide());
  app.addEventListener("focusout", ({ target }) => target.contains(tip) && hide());

  app.addEventListener("keydown", (event) => {
    const plot = event.target;
    if (event.key === "Escape" || !plot.dataset.readings) return hide();
    const { days } = readingsOf(plot);
    const end = days.length - 1;
    const now = rule.parentNode === plot ? days.indexOf(shownDay) : undefined;
    const places = {
      ArrowLeft: (now ?? end + 1) - 1,
      ArrowRight: (now ?? -1) + 1,
      PageUp: (now ?? end) - 7,
      PageDown: (now ?? 0) + 7,
      Home: 0,
      End: end,
    };
    if (!(event.key in places) || event.altKey || event.metaKey) return; // those are Back
    event.preventDefault();
    event.stopPropagation(); // a notebook would move to another cell
    showDay(plot, days[Math.max(0, Math.min(places[event.key], end))]);
  });
}
