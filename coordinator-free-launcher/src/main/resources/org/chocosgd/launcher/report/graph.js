// One run's workers: their graph, and their time. Places are in a square from -1 to 1.

const SIDE = 480;
const MOST_LABELLED_EDGES = 12;

const around = (i, n) => [Math.sin(2 * Math.PI * i / n), -Math.cos(2 * Math.PI * i / n)];

function grid(n) {
  let rows = Math.floor(Math.sqrt(n));
  while (n % rows !== 0) rows--;
  const columns = n / rows;
  const step = 1.8 / (columns - 1);
  return i => [(i % columns - (columns - 1) / 2) * step, (Math.floor(i / columns) - (rows - 1) / 2) * step];
}

/** Edges pull and all workers repel each other, from a start on a circle. */
function relaxed(n, edges) {
  const places = Array.from({length: n}, (unused, i) => around(i, n));
  const ideal = 1.6 / Math.sqrt(n);
  for (let heat = 0.2; heat > 0.002; heat *= 0.98) {
    const forces = places.map(() => [0, 0]);
    const push = (i, j, strength) => {
      const gap = [0, 1].map(d => places[i][d] - places[j][d]);
      const length = Math.hypot(...gap) + 1e-6;
      gap.forEach((part, d) => {
        forces[i][d] += part / length * strength(length);
        forces[j][d] -= part / length * strength(length);
      });
    };
    places.forEach((place, i) => places.slice(0, i).forEach((other, j) => push(i, j, length => ideal ** 3 / length ** 2)));
    edges.forEach(([i, j]) => push(i, j, length => -length * n / edges.length / 2));
    forces.forEach((force, i) => force.forEach((part, d) => {
      places[i][d] += part * Math.min(1, heat / (Math.hypot(...force) + 1e-6));
    }));
  }
  const spans = [0, 1].map(d => [Math.min, Math.max].map(end => end(...places.map(place => place[d]))));
  return i => spans.map(([low, high], d) => 2 * (places[i][d] - low) / (high - low || 1) - 1);
}

function layout(run) {
  const n = run.size;
  const degree = rank => run.edges.filter(edge => edge[0] === rank || edge[1] === rank).length;
  const ownLinks = ['allreduce', 'central', 'ef-sgd'].includes(run.settings.algorithm);
  if (n === 1) return {place: () => [0, 0]};
  if (n === 2) return {place: i => [1.4 * i - 0.7, 0]};
  if (n > 3 && degree(0) === n - 1 && run.edges.length === n - 1) return {place: i => (i ? around(i - 1, n - 1) : [0, 0])};
  if (!ownLinks && run.settings.topology === 'torus' && run.edges.length > 1.4 * n) return {place: grid(n), wraps: true};
  const regular = ownLinks || ['ring', 'torus', 'complete', 'exponential'].includes(run.settings.topology);
  return {place: regular || n > 128 || n < 4 ? i => around(i, n) : relaxed(n, run.edges)};
}

function drawGraph(run) {
  const {place, wraps} = layout(run);
  const radius = Math.max(2, Math.min(20, (wraps ? 110 / Math.sqrt(run.size) : 600 / run.size)));
  const at = rank => place(rank).map(part => part * (SIDE / 2 - 24));
  const spacing = wraps ? Math.abs(at(1)[0] - at(0)[0]) : Infinity;
  const totals = run.edges.map(edge => edge[2] + edge[3]);
  const most = Math.max(1, ...totals);
  const crowd = Math.min(1, Math.sqrt(2 * run.size / (run.edges.length || 1)));
  const amounts = [];
  const edges = run.edges.map(([i, j, there, back], index) => {
    const [[x1, y1], [x2, y2]] = [at(i), at(j)];
    const [from, to] = [i, j].map(rank => run.names[rank] || rank);
    // An edge that wraps around a torus bends, to pass the workers between its ends.
    const length = Math.hypot(x2 - x1, y2 - y1);
    const bend = length > 1.2 * spacing ? Math.min(0.7 * spacing, 70) / length : 0;
    const [cx, cy] = [(x1 + x2) / 2 + (y2 - y1) * bend, (y1 + y2) / 2 - (x2 - x1) * bend];
    if (run.edges.length <= MOST_LABELLED_EDGES && totals[index] > 0) {
      const share = run.edges.length > run.size && !bend ? 0.35 : 0.5;
      const [x, y] = bend ? [(x1 + x2) / 4 + cx / 2, (y1 + y2) / 4 + cy / 2] : [x1 + share * (x2 - x1), y1 + share * (y2 - y1)];
      amounts.push(svg('text', {x, y, class: 'amount', 'font-size': 15}, bytes(totals[index])));
    }
    return svg('path', {
      d: `M${x1} ${y1}Q${cx} ${cy} ${x2} ${y2}`,
      class: run.lost.includes(i) || run.lost.includes(j) ? 'lost' : '',
      'stroke-width': (1 + Math.min(5, radius / 3) * totals[index] / most) * crowd,
      opacity: (bend ? 0.35 : 0.75) * crowd,
    }, svg('title', {}, `${from} → ${to}: ${bytes(there)}\n${to} → ${from}: ${bytes(back)}`));
  });
  const nodes = Array.from({length: run.size}, (unused, rank) => {
    const lost = run.lost.includes(rank);
    return svg('g', {transform: `translate(${at(rank)})`, class: lost ? 'lost' : ''},
      svg('circle', {r: radius}),
      radius >= 7 ? svg('text', {'font-size': Math.min(16, 1.2 * radius)}, String(rank)) : [],
      svg('title', {}, `${workerName(run, rank)}${lost ? ', lost' : ''}`));
  });
  const height = 2 * (Math.max(...nodes.map((node, rank) => Math.abs(at(rank)[1]))) + (wraps ? 44 : 24));
  const width = SIDE + (wraps ? 40 : 0);
  const used = totals.filter(total => total > 0);
  const range = [...new Set([Math.min(...used), most].map(bytes))].join(' to ');
  byId('graph').replaceChildren(
    svg('svg', {viewBox: [-width / 2, -height / 2, width, height].join(' '), role: 'img', 'aria-label': 'The graph of workers'},
      edges, amounts, nodes),
    run.names.length ? note(run.names.map((name, rank) => `${rank} is ${name}`).join(', '), '.') : '',
    note(used.length ? `${range} on an edge, both ways together. ` : 'No traffic is on record. ',
      html('span', {class: 'lost'}, run.lost.length ? `Lost: ${run.lost.map(rank => workerName(run, rank)).join(', ')}.` : '')));
}

const TIME_PARTS = [
  ['gradient', 'gradients', 'c0'],
  ['waiting', 'waiting for messages', 'c1'],
  ['other', 'compressing and updating', 'c2'],
  ['testing', 'tests', 'c7'],
];

function drawTime(run) {
  const total = worker => TIME_PARTS.reduce((sum, [part]) => sum + worker[part], 0);
  const longest = Math.max(1e-3, ...run.workers.map(total));
  const rows = run.workers.flatMap(worker => [
    html('span', {class: run.lost.includes(worker.rank) ? 'lost' : ''}, run.names[worker.rank] || String(worker.rank)),
    html('div', {class: 'bar'}, TIME_PARTS.map(([part, label, colour]) => html('span', {
      style: `width: ${100 * worker[part] / longest}%; background: var(--${colour})`,
      title: `${label}: ${duration(worker[part])}`,
    }))),
    html('span', {}, duration(total(worker))),
  ]);
  byId('time').replaceChildren(
    html('p', {class: 'controls note'}, TIME_PARTS.map(([, label, colour]) => html('span', {}, chip(colour), label))),
    html('div', {class: run.workers.length > 16 ? 'bars many' : 'bars'}, rows),
    run.workers.length < run.size ? note(`This folder has the figures of ${run.workers.length} of ${run.size} workers.`) : '');
}
