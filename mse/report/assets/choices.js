// The page's data, and what the reader has chosen. Users' words are only ever set as text, never as markup.
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

const content = await unpacked(document.body.dataset.content);
const boxes = all("#picker input[type=checkbox]");

// Each is a number in the run. Tables are packed by position on the page: see `place`.
function choice() {
  const procedures = boxes.filter((box) => box.checked).map((box) => Number(box.value));
  return { om: Number(byId("om").value), period: Number(byId("period").value), procedures };
}
const positions = new Map(content.procedures.map((procedure, position) => [procedure, position]));
const place = (procedure) => positions.get(procedure);

function addName(parent, procedure) {
  add(parent, "span", "", "swatch").style.background = content.colours[procedure];
  // A long name from a grid may break between its settings.
  for (const part of content.names[procedure].split(/(?<=,)|(?=\[)/)) parent.append(part, document.createElement("wbr"));
}
