// An exported page answers the player itself, from the scenes that it carries.

function unpacked(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

document.head.append(h("script", { textContent: await unpacked("plotly") }));
const { scenes, parts, last, windows } = JSON.parse(await unpacked("run"));
const restored = (text) => JSON.parse(text, (_, value) => (value?.$ >= 0 ? restored(parts[value.$]) : value));
const shown = { step: 0, layer: "rate", window: "whole" };

// A long run has figures for only some steps. The others show the latest before them, and say so.
function sceneAt({ step, layer, window }) {
  const stored = (key) => restored(JSON.stringify(scenes[key]));
  let drawn = step;
  while (!scenes[`${drawn} ${layer} ${window}`]) drawn--;
  const scene = { ...stored(`${drawn} ${layer} ${window}`), ...stored(step) };
  // A class that is asked to guess must not see the counts to come.
  scene.log = scene.log.slice(0, step);
  for (const chart of [scene.map, scene.timeline]) {
    if (chart && drawn < step) chart.caption = `As at step ${drawn}. ${chart.caption}`;
  }
  const menu = scene.controls.find(({ name }) => name === "window");
  if (menu) menu.options = menu.options.filter(([value]) => windows.includes(value));
  return scene;
}

function answer({ id, type, step, name, value }) {
  if (type === "set") shown[name] = value;
  const wanted = { go: step, next: shown.step + 1, back: shown.step - 1 }[type] ?? shown.step;
  shown.step = Math.max(0, Math.min(last, wanted));
  const scene = sceneAt(shown);
  setTimeout(() => player.receive({ scene, answers: id }));
}

const player = new Player(document.querySelector("main"), answer);
answer({});
