const ticks = [...document.querySelectorAll(".done")];
const clear = document.querySelector("#clear");
const key = "planfront " + document.body.dataset.plan;

function show() {
  const done = ticks.filter((tick) => tick.checked).length;
  document.querySelector("output").textContent = done + " of " + ticks.length;
  clear.hidden = done === 0;
}

// Some phones give a local file no storage. The ticks then last until the page is closed.
function keep() {
  try {
    localStorage.setItem(key, ticks.map((tick) => Number(tick.checked)).join(""));
  } catch {}
  show();
}

try {
  const kept = localStorage.getItem(key) || "";
  ticks.forEach((tick, at) => (tick.checked = kept[at] === "1"));
} catch {}
document.addEventListener("change", keep);
clear.addEventListener("click", () => {
  ticks.forEach((tick) => (tick.checked = false));
  keep();
});
const isApple = /iPhone|iPad|Macintosh/.test(navigator.userAgent);
document.querySelectorAll(isApple ? ".android" : ".apple").forEach((link) => (link.hidden = true));
show();

// A time is stored under what it is about, so that it outlasts a change of plan.
const boxes = [...document.querySelectorAll(".box")].map((box) => {
  const [time, instead] = box.querySelectorAll("input");
  const ownKey = "planfront " + box.dataset.record;
  const value = () => (instead.checked ? instead.value : time.value);
  function note(text) {
    instead.checked = text === instead.value;
    time.value = instead.checked ? "" : text;
    try {
      localStorage.setItem(ownKey, JSON.stringify({ text, at: Date.now() }));
    } catch {}
  }
  try {
    const { text, at } = JSON.parse(localStorage.getItem(ownKey));
    // A schedule without dates comes round again, and must not begin with yesterday's times.
    const isDated = /\d{4}-\d\d-\d\d/.test(box.dataset.record);
    if (isDated || Date.now() - at < 20 * 3600 * 1000) {
      instead.checked = text === instead.value;
      time.value = instead.checked ? "" : text;
    }
  } catch {}
  time.addEventListener("change", () => note(time.value));
  instead.addEventListener("change", () => note(instead.checked ? instead.value : ""));
  box.querySelector("button").addEventListener("click", () => {
    note(new Date().toTimeString().slice(0, 5));
  });
  return { record: JSON.parse(box.dataset.record), value };
});

// The apostrophe keeps a spreadsheet from running text as a formula, and Planfront takes it off.
function cell(text) {
  return '"' + text.replace(/^(?='*[=+\-@])/, "'").replaceAll('"', '""') + '"';
}

document.querySelector("#save")?.addEventListener("click", (event) => {
  const filled = boxes.filter((box) => box.value()).map((box) => [...box.record, box.value()]);
  const rows = [JSON.parse(event.target.dataset.headers), ...filled];
  const text = rows.map((row) => row.map(cell).join(",") + "\r\n").join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff" + text], { type: "text/csv" }));
  link.download = document.title + ".csv";
  link.click();
});
