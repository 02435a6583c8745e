// Which figures are drawn, and when: for the screen, and afresh for paper.
const cards = new Map();
function cardOf(procedure) {
  if (!cards.has(procedure)) {
    const card = Object.assign(document.createElement("figure"), { className: "rule" });
    addName(add(add(card, "figcaption"), "h4"), procedure);
    Object.assign(add(card, "div", "", "chart"), { role: "img", ariaLabel: `The rule of ${content.names[procedure]}` });
    add(card, "p", "", "note");
    const list = add(card, "dl");
    for (const [stage, text] of content.settings[place(procedure)]) [add(list, "dt", stage), add(list, "dd", text)];
    cards.set(procedure, card);
  }
  return cards.get(procedure);
}

const templates = all("template.shape");
const inSight = () => all(".chart[data-figure]").filter((each) => !each.closest("details:not([open])"));

async function unpackFigures() {
  const missing = [...templates, ...inSight()].filter((element) => !figures.has(element));
  await Promise.all(missing.map(async (element) => figures.set(element, await unpacked(element.dataset.figure))));
}

function ruleJobs(wanted) {
  const shapes = templates.map((template) => figures.get(template));
  const shown = wanted.procedures.slice(0, MOST_PANELS);
  byId("shapes").replaceChildren(...shown.map(cardOf));
  byId("more-shapes").textContent = shown.length < wanted.procedures.length ? `These are the first ${MOST_PANELS} chosen.` : "";
  return shown.map((procedure) => {
    const own = shapes.find((shape) => shape?.columns.procedure?.includes(procedure));
    cardOf(procedure).querySelector(":scope > .note").textContent = own?.caption ?? "";
    return { element: cardOf(procedure).querySelector(".chart"), figure: own ?? shapes[0], wanted: { ...wanted, procedures: [procedure] } };
  });
}

// All are drawn, the nearest first.
function jobs(wanted) {
  const opening = { ...wanted, procedures: content.leading };
  const own = inSight().map((element) => ({ element, figure: figures.get(element), wanted: element.matches(".fixed") ? opening : wanted }));
  const distance = ({ element }) => Math.abs(element.getBoundingClientRect().top);
  return [...own, ...ruleJobs(wanted)].filter((job) => job.figure).sort((one, other) => distance(one) - distance(other));
}

const attempt = (job, room) =>
  draw(job, room).catch((error) => {
    job.element.textContent = `This figure could not be drawn: ${error.message}`;
    console.error(error);
  });

// One pass at a time, and a newer choice cuts an older pass short.
let passes = 0;
let printing = false;
let drawing = Promise.resolve();
function drawAll() {
  if (printing) return;
  const pass = ++passes;
  document.body.ariaBusy = "true";
  drawing = drawing.then(unpackFigures).then(async () => {
    for (const job of pass === passes ? jobs(choice()) : []) {
      if (pass !== passes) return;
      await attempt(job, { width: job.element.clientWidth });
      await new Promise((resume) => setTimeout(resume));
    }
    if (pass === passes) document.body.ariaBusy = "false";
  });
}

// The browser has not laid the page out for paper yet, so its style is tried on for a moment.
function widthsOnPaper(elements) {
  const [sheets, top] = [all("style[media]").map((style) => [style, style.media]), window.scrollY];
  for (const [style, media] of sheets) style.media = media === "print" ? "all" : "not all";
  const widths = elements.map((element) => element.clientWidth);
  for (const [style, media] of sheets) style.media = media;
  window.scrollTo(window.scrollX, top);
  return widths;
}

// Shrunk from the screen, a figure's words would be too small to read. The browser prints as soon as no promise is
// left to settle, so nothing here may wait for a timer or a stream.
async function drawForPaper() {
  [printing, passes] = [true, passes + 1];
  const waiting = jobs(choice());
  const widths = widthsOnPaper(waiting.map((job) => job.element));
  for (const [number, job] of waiting.entries()) await attempt(job, { width: widths[number], paper: true });
}

function drawForScreen() {
  printing = false;
  drawAll();
}
