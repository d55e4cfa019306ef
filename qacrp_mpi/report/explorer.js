// The search box and the live drawing, over the data of explorer.py. A name only ever becomes a text node.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [canvas, panel, search, tip] = ["drawing", "panel", "find", "tip"].map(byId);
const pen = canvas.getContext("2d");
const nodes = data.names.map((_, node) => node);
const blank = new Set(data.blank);
const hasLevels = data.levels.length > 1;
const INK = "#1f2933", MUTED = "#616e7c", FONT = "px system-ui, sans-serif";
const AT_ONCE = 60; // entries of a list, until more are asked for
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

let level; // the number of the level that is shown
let scene; // where its discs and nodes lie
let chosen = {}; // a `node`, with its `ties`; or a `cluster`
let view = { x: 0, y: 0, zoom: 1 }; // the point in the middle of the canvas

// Words

const grouped = (count) => count.toLocaleString("en-US");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => (share > 0.999 && !data.alternatives ? "over 99.9%" : `${+(100 * share).toFixed(1)}%`);
const colour = (cluster) => data.colours[cluster % data.colours.length];
const clusterOf = (node, at = level) => data.levels[at].clusters[node];
const sizeOf = (cluster, at = level) => data.levels[at].sizes.findLast(([first]) => first <= cluster)[1];
const atLevel = (at = level) => (hasLevels ? ` at level ${at}` : "");
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

function shortened(text, width) {
  const letters = [...text];
  return letters.length > width ? `${letters.slice(0, width - 1).join("")}…` : text;
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const note = (...children) => make("p", { className: "note" }, ...children);
const button = (onclick, ...children) => make("button", { type: "button", className: "plain", onclick }, ...children);
const nameOf = (node) => make("bdi", { className: "name" }, shortened(data.names[node], 60));

function chip(cluster, text = cluster) {
  const dot = make("i");
  dot.style.color = colour(cluster);
  return make("span", { className: "chip" }, dot, String(text));
}

function about(cluster, at = level) {
  const size = sizeOf(cluster, at), role = data.levels[at].roles[cluster];
  return counted(size, data.noun) + (role && size > 1 ? `, ${role}` : "");
}

// The panel

function list(entries, line) {
  const lines = make("ul");
  const more = button(() => extend(10 * lines.children.length));
  function extend(count) {
    const shown = lines.children.length;
    for (const entry of entries.slice(shown, shown + count)) lines.append(make("li", {}, ...line(entry)));
    more.textContent = `Show more (${grouped(entries.length - lines.children.length)} left)`;
    more.hidden = lines.children.length === entries.length;
  }
  extend(AT_ONCE);
  return make("div", {}, lines, more);
}

const nodeButton = (node) => button(() => chooseNode(node, true), nameOf(node));
const nodeLine = (node, detail = "") => [nodeButton(node), make("small", {}, make("bdi", {}, detail)), chip(clusterOf(node))];

function tiesOf(node) {
  const ties = [];
  data.source.forEach((source, edge) => {
    if (source === node) ties.push({ edge, other: data.target[edge], way: "to" });
    else if (data.target[edge] === node) ties.push({ edge, other: source, way: "from" });
  });
  return ties.sort((a, b) => (data.weight ? data.weight[b.edge] - data.weight[a.edge] : 0) || a.other - b.other);
}

function tieLine({ edge, other, way }) {
  const details = [data.directed && way, data.types[data.type[edge]], data.weight && `weight ${data.weight[edge]}`];
  return nodeLine(other, details.filter(Boolean).join(" · "));
}

function nodeCard({ node, ties }) {
  const facts = make("dl");
  const add = (term, ...value) => facts.append(make("dt", {}, term), make("dd", {}, ...value));
  data.levels.forEach((_, at) => {
    const cluster = clusterOf(node, at);
    const link = button(() => chooseCluster(cluster, at), chip(cluster, `cluster ${cluster}`));
    add(hasLevels ? `Level ${at}` : "In", link, " ", make("small", {}, about(cluster, at)));
    facts.lastChild.classList.toggle("shown", hasLevels && at === level);
  });
  const certainty = percent(data.probability?.[node]) + (data.alternatives ? " of the samples" : "");
  if (data.probability) add("Certainty", blank.has(node) ? data.blankReason : certainty + atLevel(0));
  for (const [cluster, share] of data.alternatives?.[node] ?? []) {
    add("Or in", button(() => chooseCluster(cluster, 0), chip(cluster, `cluster ${cluster}${atLevel(0)}`)), `: ${percent(share)}`);
  }
  for (const { name, cells, values } of data.columns) {
    add(make("bdi", {}, name), make("bdi", {}, String((values ? values[cells[node]] : cells[node]) ?? "(missing)")));
  }
  const card = [make("h3", {}, make("bdi", {}, data.names[node])), facts];
  if (data.axes) return card;
  const degree = data.degree[node];
  card.push(make("h4", {}, degree ? `${counted(degree, "link")}, with each neighbour's cluster${atLevel()}` : "No links"));
  if (ties.length < degree) card.push(note(`This page holds ${grouped(ties.length)} of them.`));
  return [...card, list(ties, tieLine)];
}

function clusterCard({ cluster }) {
  const members = nodes.filter((node) => clusterOf(node) === cluster);
  const held = members.length < sizeOf(cluster) ? ` This page holds ${grouped(members.length)} of them.` : "";
  return [
    make("h3", {}, chip(cluster, `Cluster ${cluster}${atLevel()}`)),
    note(`${about(cluster)}.${held}`),
    make("h4", {}, `Members${data.axes ? "" : ", best-connected first"}${data.probability ? `, with their certainty${atLevel(0)}` : ""}`),
    list(members, (node) => [nodeButton(node), make("small", {}, blank.has(node) || !data.probability ? "" : percent(data.probability[node]))]),
  ];
}

let foldedNames;

// The nodes whose names hold the text: those that are it, then those that begin with it, then the rest.
function matches(text) {
  foldedNames ??= data.names.map(folded);
  const wanted = folded(text.trim());
  const ranks = [[], [], [], []];
  foldedNames.forEach((name, node) => {
    const at = name.indexOf(wanted);
    if (at >= 0) ranks[data.names[node] === text ? 0 : name === wanted ? 1 : at === 0 ? 2 : 3].push(node);
  });
  return { found: ranks.flat(), exact: ranks[0].length ? ranks[0] : ranks[1] };
}

function searchCard() {
  if (!search.value.trim()) {
    const clusters = [...new Set(data.levels[level].clusters)].sort((a, b) => a - b);
    const line = (each) => [button(() => chooseCluster(each), chip(each, `cluster ${each}`)), make("small", {}, about(each))];
    return [make("h4", {}, `Clusters${atLevel()}`), list(clusters, line)];
  }
  const { found } = matches(search.value);
  const partial = nodes.length < data.total;
  const lack = partial ? [note(`This page holds ${grouped(nodes.length)} of the ${counted(data.total, data.noun)}; clusters.csv has them all.`)] : [];
  if (!found.length) return [make("h4", {}, `No ${data.noun}${partial ? " on this page" : ""} has that in its name`), ...lack];
  return [make("h4", {}, `${counted(found.length, data.noun)} found, with the cluster${atLevel()}`), ...lack, list(found, (node) => nodeLine(node))];
}

function show() {
  const isChosen = "node" in chosen || "cluster" in chosen;
  const others = "node" in chosen && search.value.trim() ? matches(search.value).found.length : 0;
  const back = others > 1 ? button(() => choose({}), `← All ${grouped(others)} found`) : button(clear, "← All clusters");
  panel.replaceChildren(...(isChosen ? [back, ...("node" in chosen ? nodeCard : clusterCard)(chosen)] : searchCard()));
  panel.scrollTop = 0;
  redraw();
}

function choose(what) {
  chosen = what;
  show();
}

function clear() {
  search.value = "";
  fit();
  choose({});
}

function chooseNode(node, seek) {
  if (seek) fit(scene.discs.get(clusterOf(node)), 0.35);
  choose({ node, ties: tiesOf(node) });
}

function chooseCluster(cluster, at = level) {
  if (at !== level) byId(`level-${at}`).click();
  fit(scene.discs.get(cluster), 0.9);
  choose({ cluster });
}

function find(takeFirst) {
  const { found, exact } = search.value.trim() ? matches(search.value) : { found: [], exact: [] };
  if (exact.length === 1 || found.length === 1 || (takeFirst && found.length)) return chooseNode(found[0], true);
  fit();
  choose({});
}

// The scene: discs by cluster, a point and a radius for each node, and a box round it all

function boxOf(discs) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const [x, y, radius] of discs.values()) {
    box.left = Math.min(box.left, x - radius);
    box.right = Math.max(box.right, x + radius);
    box.top = Math.min(box.top, y - radius);
    box.bottom = Math.max(box.bottom, y + radius);
  }
  return box;
}

function tableScene() {
  const points = data.points.map((point) => point && [1.4 * point[0], 1 - point[1]]);
  const radius = Math.min(0.007, 0.16 / Math.sqrt(nodes.length));
  const captions = [...membersByCluster()].slice(0, 60).flatMap(([cluster, members]) => {
    const drawn = members.map((node) => points[node]).filter(Boolean);
    const median = (axis) => drawn.map((point) => point[axis]).sort((a, b) => a - b)[drawn.length >> 1];
    return drawn.length && (cluster < 16 || drawn.length >= 0.005 * nodes.length) ? [[cluster, [median(0), median(1), 0]]] : [];
  });
  const box = { left: -0.06, right: 1.4, top: -0.05, bottom: 1.04 };
  return { points, radii: nodes.map(() => radius), discs: new Map(), captions: new Map(captions), box };
}

function membersByCluster() {
  const members = new Map();
  for (const node of nodes) {
    if (!members.has(clusterOf(node))) members.set(clusterOf(node), []);
    members.get(clusterOf(node)).push(node);
  }
  return new Map([...members].sort(([a], [b]) => a - b));
}

function networkScene() {
  const given = data.levels[level], members = membersByCluster();
  const discs = new Map(given.discs.entries());
  const { left, right, bottom } = boxOf(discs);
  const last = given.discs.length - 1;
  const rest = [...members.keys()].filter((cluster) => cluster > last);
  const radiusOf = (cluster) => given.discs[last][2] * Math.sqrt(sizeOf(cluster) / sizeOf(last));
  const area = rest.reduce((sum, cluster) => sum + (2.5 * radiusOf(cluster)) ** 2, 0);
  const end = left + Math.max(right - left, 1.4 * Math.sqrt(area));
  let x = Infinity, y = bottom, height = given.discs[last][2];
  for (const cluster of rest) {
    const room = 2.5 * radiusOf(cluster);
    if (x + room > end) [x, y, height] = [left, y + height, room];
    discs.set(cluster, [x + room / 2, y + height / 2, radiusOf(cluster)]);
    x += room;
  }
  const points = given.points ?? [], radii = [];
  const meanDegree = data.degree.reduce((sum, degree) => sum + degree, 0) / nodes.length || 1;
  for (const [cluster, own] of members) {
    const [x, y, radius] = discs.get(cluster);
    own.forEach((node, rank) => {
      const reach = 0.95 * radius * Math.sqrt(rank / own.length), angle = GOLDEN_ANGLE * rank;
      points[node] ??= [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
      const typical = Math.min((0.38 * radius) / Math.sqrt(own.length), 0.04);
      radii[node] = typical * Math.sqrt(Math.min(0.4 + (0.6 * data.degree[node]) / meanDegree, 4));
    });
  }
  return { points, radii, discs, captions: discs, box: boxOf(discs) };
}

// The view

let width = 1, height = 1; // of the canvas

function unit() {
  const { left, right, top, bottom } = scene.box;
  return view.zoom * Math.max(Math.min((width - 60) / (right - left), (height - 60) / (bottom - top)), 1e-3);
}

function toCanvas() {
  const scale = unit();
  return ([x, y]) => [width / 2 + (x - view.x) * scale, height / 2 + (y - view.y) * scale];
}

const fromCanvas = (x, y) => [view.x + (x - width / 2) / unit(), view.y + (y - height / 2) / unit()];

// Show everything, or let a disc take up a share of the canvas if that is a closer look.
function fit(disc, share) {
  const { left, right, top, bottom } = scene.box;
  view = { x: (left + right) / 2, y: (top + bottom) / 2, zoom: 1 };
  const zoom = disc ? (share * Math.min(width, height)) / (2 * disc[2] * unit()) : 1;
  if (zoom > 1.5 && (nodes.length > 150 || share > 0.5)) view = { x: disc[0], y: disc[1], zoom };
  redraw();
}

function zoomBy(factor, x = width / 2, y = height / 2) {
  const before = fromCanvas(x, y);
  view.zoom = Math.min(view.zoom * factor, 500);
  if (view.zoom <= 1.001) return fit();
  const after = fromCanvas(x, y);
  view.x += before[0] - after[0];
  view.y += before[1] - after[1];
  redraw();
}

const radiusOnCanvas = (node, scale) => Math.min(scene.radii[node] * scale, data.axes ? 5 : 11);

function nodeAt(x, y) {
  const [wantedX, wantedY] = fromCanvas(x, y), scale = unit();
  let nearest, least = Infinity;
  scene.points.forEach((point, node) => {
    const distance = point ? Math.hypot(point[0] - wantedX, point[1] - wantedY) * scale : Infinity;
    if (distance < least && distance < radiusOnCanvas(node, scale) + 4) [nearest, least] = [node, distance];
  });
  return nearest;
}

// Drawing

let isDue = false;

function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function circle([x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

// A line between the rims of two circles, with an arrowhead of that length.
function line([x0, y0], [x1, y1], start, end, head) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  if (length <= start + end) return;
  const dx = (x1 - x0) / length, dy = (y1 - y0) / length, x = x1 - dx * end, y = y1 - dy * end;
  pen.beginPath();
  pen.moveTo(x0 + dx * start, y0 + dy * start);
  pen.lineTo(x, y);
  for (const side of head ? [-0.4, 0.4] : []) {
    pen.moveTo(x, y);
    pen.lineTo(x - head * (dx + side * dy), y - head * (dy - side * dx));
  }
  pen.stroke();
}

function draw() {
  isDue = false;
  const ratio = devicePixelRatio;
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  pen.scale(ratio, ratio);
  const place = toCanvas(), scale = unit(), given = data.levels[level];
  const spots = scene.points.map((point) => point && place(point));
  const isInSight = ([x, y], margin) => x > -margin && y > -margin && x < width + margin && y < height + margin;
  const inSight = nodes.filter((node) => spots[node] && isInSight(spots[node], 10));
  const near = new Set(chosen.ties && !data.axes ? [chosen.node, ...chosen.ties.map(({ other }) => other)] : []);
  const isLit = (node) => ("cluster" in chosen ? clusterOf(node) === chosen.cluster : !near.size || near.has(node));
  const fade = near.size ? 0.3 : 1;

  function drawEdge(edge, strong) {
    const source = data.source[edge], target = data.target[edge];
    pen.strokeStyle = strong ? INK : clusterOf(source) === clusterOf(target) ? colour(clusterOf(source)) : MUTED;
    const head = data.directed && (strong || data.source.length <= 600 * view.zoom) ? 6 : 0;
    line(spots[source], spots[target], 0, radiusOnCanvas(target, scale), head);
  }

  pen.globalAlpha = 0.1;
  for (const [cluster, disc] of scene.discs) {
    if (disc[2] * scale < 2 || !isInSight(place(disc), disc[2] * scale)) continue;
    pen.fillStyle = colour(cluster);
    circle(place(disc), disc[2] * scale);
    pen.fill();
  }
  pen.globalAlpha = 0.5 * fade;
  for (const [source, target, strength] of given.flows ?? []) {
    const from = given.discs[source], to = given.discs[target];
    pen.strokeStyle = data.directed ? colour(source) : MUTED;
    pen.lineWidth = 0.6 + 6 * strength;
    line(place(from), place(to), from[2] * scale + 2, to[2] * scale + 4, data.directed ? 7 + 8 * strength : 0);
  }
  pen.lineWidth = 0.8;
  pen.globalAlpha = fade * Math.min(Math.max(25 / data.source.length ** 0.65, 0.03), 0.45);
  if (given.points) data.source.forEach((_, edge) => drawEdge(edge, false));
  pen.globalAlpha = near.size > 100 ? 0.25 : 0.6;
  for (const { edge } of chosen.ties ?? []) drawEdge(edge, true);
  for (const node of inSight) {
    const radius = Math.max(radiusOnCanvas(node, scale), near.has(node) ? 3 : 0.6);
    pen.globalAlpha = !isLit(node) ? 0.25 : data.axes ? 0.75 : 1;
    pen.fillStyle = colour(clusterOf(node));
    if (radius < 1.5) pen.fillRect(spots[node][0] - radius, spots[node][1] - radius, 2 * radius, 2 * radius);
    else {
      circle(spots[node], radius);
      pen.fill();
    }
  }
  pen.globalAlpha = 1;
  if (spots[chosen.node]) {
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
    circle(spots[chosen.node], radiusOnCanvas(chosen.node, scale) + 4);
    pen.stroke();
  }

  const write = writer();
  const writeName = (node, font) =>
    write(shortened(data.names[node], 24), spots[node][0], spots[node][1] + radiusOnCanvas(node, scale) + 10, font);
  if (data.axes) drawAxes(write);
  if (spots[chosen.node]) writeName(chosen.node, "bold 13");
  for (const [cluster, disc] of scene.captions) {
    const [x, y] = place(disc), radius = disc[2] * scale, role = given.roles[cluster];
    if (!isInSight([x, y - radius], 0) || (radius < 9 && cluster >= 60)) continue;
    const isRoomy = radius > 45 || scene.captions.size <= 16, top = y - Math.max(radius, 5) - 8;
    if (!(isRoomy && write(role ? `${cluster} · ${role}` : `cluster ${cluster}`, x, top, "bold 12"))) write(String(cluster), x, top, "bold 12");
  }
  const named = inSight.filter(isLit);
  if (near.size || named.length <= (data.axes ? 40 : 200)) named.slice(0, 200).forEach((node) => writeName(node, "11"));
}

// A function that writes a text unless it would cover an earlier one, and says whether it did.
function writer() {
  const taken = [];
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", fillStyle: INK, strokeStyle: "#fffc", lineWidth: 3, lineJoin: "round" });
  return (text, x, y, font) => {
    pen.font = font + FONT;
    const half = pen.measureText(text).width / 2 + 2;
    if (taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 13)) return false;
    taken.push({ x, y, half });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
    return true;
  };
}

function drawAxes(write) {
  const place = toCanvas();
  data.axes.forEach(({ name, span }, upright) => {
    pen.save();
    if (upright) pen.transform(0, -1, 1, 0, 0, height);
    const length = upright ? height : width, inset = (by) => (upright ? by : height - by);
    const along = (share) => (upright ? height - place([0, 1 - share])[1] : place([1.4 * share, 0])[0]);
    const writeAlong = upright ? writer() : write;
    writeAlong(name, length / 2, inset(9), "12");
    if (span) {
      const [low, high] = span, perPixel = (high - low) / (along(1) - along(0)), first = low - along(0) * perPixel;
      const power = 10 ** Math.floor(Math.log10(70 * perPixel));
      const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 70 * perPixel);
      for (let tick = 0; tick < 20; tick++) {
        const value = (Math.ceil(first / step) + tick) * step, at = (value - first) / perPixel;
        if (at > 40 && at < length - 15) writeAlong(String(+value.toPrecision(12)), at, inset(25), "10");
      }
    }
    pen.restore();
  });
}

// Events

function showLevel() {
  level = +(document.querySelector("#levels :checked")?.value ?? 0);
  document.title = document.querySelector(`h1[data-level="${level}"]`).textContent;
  scene = data.axes ? tableScene() : networkScene();
  if ("node" in chosen) return chooseNode(chosen.node, true);
  fit();
  choose({});
}

let drag; // where the pointer was last, and how far it has come

canvas.onpointerdown = (event) => {
  drag = { x: event.offsetX, y: event.offsetY, way: 0 };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
  if (drag) {
    view.x -= (x - drag.x) / unit();
    view.y -= (y - drag.y) / unit();
    drag = { x, y, way: drag.way + Math.hypot(x - drag.x, y - drag.y) };
    redraw();
  }
  const node = drag ? undefined : nodeAt(x, y);
  tip.hidden = node === undefined;
  canvas.style.cursor = tip.hidden ? "" : "pointer";
  if (tip.hidden) return;
  tip.replaceChildren(nameOf(node), " ", chip(clusterOf(node), `cluster ${clusterOf(node)}${atLevel()}`));
  tip.style.left = `${Math.max(Math.min(x + 12, width - tip.offsetWidth), 0)}px`;
  tip.style.top = `${y < 40 ? y + 20 : y - 36}px`;
};
canvas.onpointerup = ({ offsetX, offsetY }) => {
  if (drag?.way < 5) {
    const node = nodeAt(offsetX, offsetY);
    search.value = "";
    if (node === undefined) choose({});
    else chooseNode(node, false);
  }
  drag = undefined;
};
canvas.onpointerleave = canvas.onpointercancel = () => {
  drag = undefined;
  tip.hidden = true;
};
canvas.onwheel = (event) => {
  if (event.deltaY >= 0 && view.zoom === 1) return; // the page scrolls on
  event.preventDefault();
  tip.hidden = true;
  zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.003)), event.offsetX, event.offsetY);
};
byId("zoom-in").onclick = () => zoomBy(2);
byId("zoom-out").onclick = () => zoomBy(0.5);
byId("zoom-all").onclick = () => fit();
search.oninput = () => find(false);
search.onkeydown = (event) => {
  if (event.key === "Enter") find(true);
};
byId("levels")?.addEventListener("change", showLevel);

// The tables' nodes and clusters lead to the explorer.
document.querySelector("main").addEventListener("click", ({ target }) => {
  const cluster = target.closest("[data-cluster]"), node = target.closest(".members .name");
  if (!cluster && !node) return;
  search.value = node ? node.title || node.textContent : "";
  if (node) find(false);
  else chooseCluster(+cluster.dataset.cluster, +cluster.dataset.at);
  byId("explorer").scrollIntoView();
});

document.documentElement.classList.add("live");
showLevel();
new ResizeObserver(() => {
  [width, height] = [canvas.clientWidth, canvas.clientHeight];
  redraw();
}).observe(canvas);
