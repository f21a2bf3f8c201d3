// Elements, colours and numbers. Whatever comes from a run's files enters the page as a text node.

const byId = id => document.getElementById(id);

function fill(node, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children.flat());
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

const themed = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const colourOf = index => `c${index % 10}`;
const chip = colour => html('span', {class: 'chip', style: `background: var(--${colour})`});
const note = (...text) => html('p', {class: 'note'}, ...text);

const known = value => value !== null && value !== undefined;
const lastOf = values => values.filter(known).pop();
const shown = (value, format) => (known(value) ? format(value) : '–');

const workerName = (run, rank) => run.names[rank] || `worker ${rank}`;

const count = value => value.toLocaleString('en-US');
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;
const percent = share => `${(100 * share).toFixed(1)}%`;

function digits(value) {
  const rounded = Number(value.toPrecision(3));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

function bytes(value) {
  const power = Math.max(0, Math.min(5, Math.floor(Math.log10(value / 0.9995) / 3)));
  return `${digits(value / 1000 ** power)} ${['B', 'kB', 'MB', 'GB', 'TB', 'PB'][power]}`;
}

function duration(seconds) {
  if (seconds < 120) return `${digits(seconds)} s`;
  return seconds < 7200 ? `${digits(seconds / 60)} min` : `${digits(seconds / 3600)} h`;
}
