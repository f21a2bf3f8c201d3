// The curves, drawn by uPlot.

const PLACES = {
  epoch: {title: 'epochs', format: digits},
  bytes: {title: 'bytes sent (log scale)', format: bytes, log: true},
  seconds: {title: 'seconds', format: digits},
};
const SCORES = {
  accuracy: {title: 'Accuracy', format: share => `${digits(100 * share)}%`},
  loss: {title: 'Loss', format: digits},
  consensus: {title: 'Consensus distance', format: digits, log: true},
};
const CHART_HEIGHT = 230;
let plots = [];

/** The points that the axes can show, with x ascending. */
function pointsOf(line, x, y) {
  const xs = [];
  const ys = [];
  line.xs.forEach((place, i) => {
    const value = line.ys[i];
    if (!known(value) || (x.log && place <= 0) || (y.log && value <= 0)) return;
    while (xs.length > 0 && xs[xs.length - 1] >= place) {
      xs.pop();
      ys.pop();
    }
    xs.push(place);
    ys.push(value);
  });
  return [xs, ys];
}

/** On a log scale: 1, 2 and 5 where there is room, and else some of the powers of ten. */
function logTicks(min, max, room) {
  const ticks = [];
  const decades = Math.log10(max / min);
  const step = Math.max(1, Math.ceil(decades / room));
  for (let power = Math.floor(Math.log10(min)); 10 ** power <= max; power += step) {
    (3 * decades <= room + 1 ? [1, 2, 5] : [1]).forEach(factor => ticks.push(factor * 10 ** power));
  }
  return ticks.filter(tick => tick >= min && tick <= max);
}

function axis(kind, upright) {
  const grid = {stroke: themed('rule'), width: 1};
  const space = upright ? 34 : 62;
  const logarithmic = {
    splits: (plot, index, min, max) => logTicks(min, max, (upright ? CHART_HEIGHT - 50 : plot.width - 70) / space),
    filter: (plot, ticks) => ticks,
  };
  return {
    stroke: themed('faint'),
    font: '11px system-ui, sans-serif',
    grid,
    ticks: {...grid, size: 4},
    size: upright ? 52 : 26,
    space,
    values: (plot, ticks) => ticks.map(kind.format),
    ...(kind.log ? logarithmic : {}),
  };
}

function scale(kind, fromZero, values) {
  const range = () => {
    const [min, max] = [Math.min, Math.max].map(end => values.reduce((a, b) => end(a, b)));
    if (kind.log) return [min / (max < 3 * min ? 2.5 : 1.2), max * (max < 3 * min ? 2.5 : 1.2)];
    const margin = 0.05 * (max - min || max || 1);
    const low = min < 0 ? min - margin : Math.max(0, min - margin);
    return fromZero ? [0, max * 1.02 || 1] : [low, kind === SCORES.accuracy ? Math.min(1, max + margin) : max + margin];
  };
  return {time: false, distr: kind.log ? 3 : 1, range};
}

/** Lists each line's point that is nearest to the pointer. */
function tooltip(tip, lines, x, y) {
  return plot => {
    tip.hidden = plot.cursor.left < 0;
    if (tip.hidden) return;
    const away = place => Math.abs(plot.valToPos(place, 'x') - plot.cursor.left);
    tip.replaceChildren(...lines.map(({points: [xs, ys], colour, label}) => {
      const i = xs.reduce((best, place, j) => (away(place) < away(xs[best]) ? j : best), 0);
      return html('div', {}, chip(colour), html('b', {}, y.format(ys[i])), ` at ${x.format(xs[i])}, ${label}`);
    }));
    const onLeft = plot.cursor.left > plot.width / 2 - 40;
    Object.assign(tip.style, {top: '36px', left: onLeft ? '8px' : '', right: onLeft ? '' : '8px'});
  };
}

/** Adds a chart of lines, each with xs, ys, a label, a colour, and maybe a dash. */
function chart(parent, title, x, wantedY, wanted) {
  const tip = html('div', {class: 'tip card', hidden: ''});
  const holder = html('div', {});
  // One run that blew up would flatten all the others.
  const values = wanted.flatMap(line => line.ys).filter(known);
  const least = values.reduce((a, b) => Math.min(a, b), Infinity);
  const wide = wantedY === SCORES.loss && least > 0 && values.some(value => value > 30 * least);
  const y = wide ? {...wantedY, log: true} : wantedY;
  const lines = wanted.map(line => ({...line, points: pointsOf(line, x, y)})).filter(line => line.points[0].length);
  // Single dots show no course; their figures stand in the tables.
  if (lines.every(line => line.points[0].length < 2)) return;
  parent.append(html('figure', {class: 'card'}, html('figcaption', {}, title), holder, tip));
  const plot = new uPlot({
    width: holder.clientWidth,
    height: CHART_HEIGHT,
    padding: [10, 20, 0, 0],
    legend: {show: false},
    cursor: {y: false, points: {show: false}, drag: {x: false}},
    scales: {
      x: scale(x, true, lines.flatMap(line => line.points[0])),
      y: scale(y, false, lines.flatMap(line => line.points[1])),
    },
    axes: [axis(x, false), axis(y, true)],
    series: [{}, ...lines.map(line => ({
      stroke: themed(line.colour),
      width: line.dash ? 1.25 : 2,
      dash: line.dash ? [5, 4].map(length => length * devicePixelRatio) : undefined,
      spanGaps: true,
      points: {
        show: line.points[0].length < (line.dash ? 2 : 16),
        size: line.points[0].length === 1 ? 8 : 5,
        fill: themed(line.dash ? 'card' : line.colour),
      },
    }))],
    hooks: {setCursor: [tooltip(tip, lines, x, y)]},
  }, uPlot.join(lines.map(line => line.points)), holder);
  plots.push(plot);
}

function lineOf(run, curve, place, score, label, dash) {
  return {xs: run[curve][place], ys: run[curve][score], colour: run.colour, dash, label: `${label}, ${run.name}`};
}

const hasAccuracy = run => [...run.training.accuracy, ...run.test.accuracy].some(known);

function drawLearning(runs) {
  const curves = ['test', 'training'].filter(curve => byId(`show-${curve}`).checked);
  for (const score of runs.some(hasAccuracy) ? ['accuracy', 'loss'] : ['loss']) {
    for (const [place, x] of Object.entries(PLACES)) {
      const lines = runs.flatMap(run => curves.map(curve => lineOf(run, curve, place, score, curve, curve !== 'test')));
      chart(byId('learning'), `${SCORES[score].title} against ${x.title}`, x, SCORES[score], lines);
    }
  }
}

function drawLogged(runs) {
  for (const name of new Set(runs.flatMap(run => Object.keys(run.logged)))) {
    const lines = runs.filter(run => Object.keys(run.logged).includes(name)).map(run => ({
      xs: run.logged[name].epoch.map(share => share * run.total_steps),
      ys: run.logged[name].value,
      colour: run.colour,
      label: run.name,
    }));
    chart(byId('learning'), `${name} against steps`, {format: digits}, {format: digits}, lines);
  }
}

function drawAgreement(runs) {
  const score = runs.some(hasAccuracy) ? 'accuracy' : 'loss';
  const models = runs.flatMap(run => [
    lineOf(run, 'test', 'epoch', score, 'local', true),
    lineOf(run, 'test', 'epoch', `averaged_${score}`, 'averaged', false),
  ]);
  const distances = runs.map(run => lineOf(run, 'test', 'epoch', 'consensus', 'distance', false));
  const parent = byId('agreement');
  chart(parent, `Test ${score} of the local (dashed) and the averaged model, by epoch`, PLACES.epoch, SCORES[score], models);
  const apart = distances.some(line => line.ys.some(value => value > 0));
  const distance = {...SCORES.consensus, log: apart};
  chart(parent, `Consensus distance by epoch${apart ? ' (log scale)' : ''}`, PLACES.epoch, distance, distances);
  byId('agreement-note').textContent = 'The distance is the mean of ‖xᵢ − x̄‖² over the workers.'
    + (runs.every(run => run.settings.eval_averaged) ? '' : ' Without --eval-averaged, the average is taken only at the end.');
}

function drawCharts(runs) {
  plots.forEach(plot => plot.destroy());
  plots = [];
  byId('learning').replaceChildren();
  byId('agreement').replaceChildren();
  byId('agreement').parentElement.hidden = false;
  drawLearning(runs);
  drawLogged(runs);
  drawAgreement(runs);
  byId('agreement').parentElement.hidden = byId('agreement').childElementCount === 0;
  if (byId('learning').childElementCount === 0) byId('learning').append(note('Too few points were measured for a curve.'));
}
