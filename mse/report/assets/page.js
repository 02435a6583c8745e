// The controls.
function openChosenModel() {
  const models = all(".model");
  const chosen = models.find((model) => model.dataset.om === byId("om").value) ?? models[0];
  for (const model of models) model.open = model === chosen;
}

function show() {
  byId("count").textContent = `${choice().procedures.length} of ${boxes.length}`;
  fillTables();
  drawAll();
}

const listed = (box) => !box.parentElement.hidden;
const picks = {
  "pick-all": (box) => box.checked || listed(box),
  "pick-none": (box) => box.checked && !listed(box),
  "pick-passing": (box) => listed(box) && content.overall[byId("om").selectedIndex][place(Number(box.value))] <= 1,
  "pick-leading": (box) => content.leading.includes(Number(box.value)),
};
for (const [id, picked] of Object.entries(picks)) {
  byId(id).onclick = () => {
    for (const box of boxes) box.checked = picked(box);
    show();
  };
}
byId("search").oninput = ({ target }) => {
  for (const box of boxes) box.parentElement.hidden = !content.names[box.value].toLowerCase().includes(target.value.toLowerCase());
};
byId("controls").onsubmit = (event) => event.preventDefault();
document.addEventListener("click", ({ target }) => target.closest("#picker") || (byId("picker").open = false));
if (byId("metric")) for (const metric of content.metrics) add(byId("metric"), "option", metric.label);

byId("om").addEventListener("change", openChosenModel);
document.addEventListener("change", show);
for (const model of all(".model")) model.addEventListener("toggle", drawAll);
window.addEventListener("resize", drawAll);
window.addEventListener("beforeprint", drawForPaper);
window.addEventListener("afterprint", drawForScreen);
openChosenModel();
show();
