// Figures as SVG. Their attributes make a file stand alone on white, and the page's style gives them its own colours.

const PENS = {
  rule: {stroke: '#e6e1da'},
  chance: {stroke: '#6b635b', 'stroke-dasharray': '4 4'},
  c0: {stroke: '#1f6fd0', 'stroke-width': 2},
  c1: {stroke: '#d9660b', 'stroke-width': 2, 'stroke-dasharray': '7 3'},
  c2: {stroke: '#1c9455', 'stroke-width': 2, 'stroke-dasharray': '2 3'},
};
const MOST_PLOT_ROWS = 60;

const stroke = (pen, points) =>
  svg('polyline', {class: pen, fill: 'none', ...PENS[pen], points: points.map(pair => pair.map(digitsOfPlace)).join(' ')});
const digitsOfPlace = place => Math.round(10 * place) / 10;
const dot = (x, y) => svg('rect', {class: 'dot', fill: PENS.c0.stroke, x: x - 3, y: y - 3, width: 6, height: 6, rx: 3});
const label = (x, y, text, anchor = 'middle') => svg('text', {x, y: y + 4, 'text-anchor': anchor}, text);
const picture = (title, width, height, ...parts) => svg('svg',
  {class: 'plot', viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': title, 'font-family': 'sans-serif', 'font-size': 11},
  parts.flat(2));

/** About five round values from one end to the other. */
function roundTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find(factor => (high - low) / (power * factor) <= 6);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({length: Math.floor(high / step + 1e-9) - first + 1}, (_, i) => (first + i) * step);
}

/**
 * Each axis has a title and a range, and each line a pen, points and maybe a name and dots.
 * `below` gives the rows of numbers that stand under the ticks.
 */
function linePlot(title, across, up, lines, below = () => []) {
  const [left, top, side] = [56, 10, 230];
  const share = (value, [low, high]) => Math.max(0, Math.min(1, (value - low) / (high - low)));
  const x = value => left + side * share(value, across.range);
  const y = value => top + side * (1 - share(value, up.range));
  const ticks = roundTicks(...across.range);
  const named = lines.filter(line => line.name);
  const keyTop = top + side + 50;
  const rows = below(ticks);
  const rowsTop = keyTop + 15 * named.length + 6;
  return picture(title, 304, rowsTop + 15 * rows.length,
    ticks.map(tick => [stroke('rule', [[x(tick), top], [x(tick), top + side]]), label(x(tick), top + side + 12, digits(tick))]),
    roundTicks(...up.range).map(tick => [stroke('rule', [[left, y(tick)], [left + side, y(tick)]]), label(left - 6, y(tick), digits(tick), 'end')]),
    label(left + side / 2, top + side + 30, across.title),
    svg('text', {transform: `translate(12 ${top + side / 2}) rotate(-90)`, 'text-anchor': 'middle'}, up.title),
    lines.map(line => [stroke(line.pen, line.points.map(([a, b]) => [x(a), y(b)])), ...(line.dots ? line.points.map(([a, b]) => dot(x(a), y(b))) : [])]),
    named.map((line, i) => [stroke(line.pen, [[left, keyTop + 15 * i], [left + 24, keyTop + 15 * i]]), label(left + 30, keyTop + 15 * i, line.name, 'start')]),
    rows.map(([name, ...cells], i) => [label(0, rowsTop + 15 * i, name, 'start'), ...cells.map((text, j) => label(x(ticks[j]), rowsTop + 15 * i, text))]));
}

/** A line for each row, which has a name, a value and the two ends of a bar. The mark is the value that means nothing. */
function rowPlot(title, across, all, mark, logarithmic) {
  const rows = all.slice(0, MOST_PLOT_ROWS);
  const [left, width, height] = [136, 200, 18 * rows.length + 6];
  const scaled = logarithmic ? value => Math.max(-5, Math.min(5, Math.log(value))) : value => value;
  const ends = [mark, ...rows.flatMap(row => row.ends)].map(scaled);
  const margin = 0.04 * (Math.max(...ends) - Math.min(...ends)) || 1;
  const [low, high] = [Math.min(...ends) - margin, Math.max(...ends) + margin];
  const x = value => left + width * (scaled(value) - low) / (high - low);
  const ticks = !logarithmic ? roundTicks(low, high)
    : high - low < 1.8 ? roundTicks(Math.exp(low), Math.exp(high)) : logTicks(Math.exp(low), Math.exp(high), 6);
  const y = i => 12 + 18 * i;
  return picture(title, 356, height + 42,
    ticks.map(tick => [stroke('rule', [[x(tick), 0], [x(tick), height]]), label(x(tick), height + 10, digits(tick))]),
    stroke('chance', [[x(mark), 0], [x(mark), height]]),
    label(left + width / 2, height + 28, across),
    rows.map((row, i) => [label(left - 8, y(i), shortened(row.name, 20), 'end'), stroke('c0', row.ends.map(end => [x(end), y(i)])), dot(x(row.value), y(i))]));
}

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most / 2).join('')}…${letters.slice(1 - most / 2).join('')}` : text;
}
