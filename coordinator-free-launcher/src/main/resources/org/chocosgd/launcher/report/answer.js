// How good the finished model is: at each site, overall, and in its curves.

const decimal = value => value.toFixed(3);
const amount = value => count(Number(value.toPrecision(4)));
const FIGURES = {
  auc: {title: 'AUC', format: decimal, baseline: () => 0.5},
  average_precision: {title: 'average precision', format: decimal, baseline: all => all.baseline_average_precision},
  sensitivity: {title: 'sensitivity', format: percent},
  specificity: {title: 'specificity', format: percent},
  balanced_accuracy: {title: 'balanced accuracy', format: percent, baseline: all => all.classes && 1 / all.classes.length},
  accuracy: {title: 'accuracy', format: percent, baseline: all => all.baseline_accuracy},
  r2: {title: 'R²', format: decimal, baseline: () => 0},
  rmse: {title: 'root mean square error', format: amount, baseline: all => all.baseline_rmse},
  mae: {title: 'mean absolute error', format: amount},
};

/** The first whose field a run has gives its main figure, and says what its baselines stand for. */
const KINDS = [
  {field: 'rmse', main: 'r2', trivial: 'always the mean'},
  {field: 'roc', main: 'auc', trivial: 'commonest answer'},
  {field: 'test_rows', main: 'accuracy', trivial: 'commonest answer'},
];
const kindOf = overall => KINDS.find(({field}) => known(overall[field]));

/** A figure with its interval below it. */
function estimate(figures, key) {
  if (!figures || !known(figures[key])) return '–';
  const {format} = FIGURES[key];
  return html('span', {class: 'estimate'},
    html('b', {}, format(figures[key])), html('span', {class: 'note'}, figures.intervals[key].map(format).join('–')));
}

function gainOf(site, key) {
  if (!site.alone || !known(site[key]) || !known(site.alone[key])) return '–';
  const gain = site[key] - site.alone[key];
  const clear = site.intervals[key][0] > site.alone.intervals[key][1] || site.intervals[key][1] < site.alone.intervals[key][0];
  const colour = gain > 0 ? 'ok' : 'failed';
  return html('span', {class: clear ? colour : ''}, (gain < 0 ? '−' : '+') + FIGURES[key].format(Math.abs(gain)));
}

function sitesOf({sites, overall}) {
  const key = kindOf(overall).main;
  const compared = sites.filter(site => site.alone && known(site[key]) && known(site.alone[key]));
  if (compared.length === 0 && sites.every(site => site.test_rows === overall.test_rows)) return [];
  const won = compared.filter(site => site[key] > site.alone[key]).length;
  const beside = cells => (compared.length > 0 ? cells : []);
  return [
    html('h2', {}, compared.length > 0
      ? `The joint model scores above the site's own at ${won} of ${compared.length} sites`
      : 'The joint model at each site'),
    html('div', {class: 'card scroll', id: 'sites'}, table(
      ['site', `joint ${FIGURES[key].title}`, ...beside(['alone', 'gain']), 'rows', 'test rows'],
      sites.map(site => [site.name || String(site.rank), estimate(site, key),
        ...beside([estimate(site.alone, key), gainOf(site, key)]), count(site.rows), count(site.test_rows)]))),
    note('Each is tested on that site\'s test rows, with a 95% interval below. ', compared.length > 0
      ? 'A gain is coloured only where the two intervals do not overlap.'
      : 'With --compare-alone, each site\'s own model stands beside it.'),
  ];
}

function overallOf({overall, best_step: bestStep}) {
  const keys = Object.keys(FIGURES).filter(key => known(overall[key]));
  const baseline = key => shown(FIGURES[key].baseline && FIGURES[key].baseline(overall), FIGURES[key].format);
  const {trivial} = kindOf(overall);
  return [
    html('h2', {}, `On all ${count(overall.test_rows)} test rows`),
    html('div', {class: 'tiles'}, keys.map(key => html('div', {class: 'card'},
      html('span', {}, FIGURES[key].title), estimate(overall, key),
      baseline(key) === '–' ? '' : html('span', {class: 'note'}, `${trivial}: ${baseline(key)}`)))),
    note(overall.positive ? `The positive class is ${overall.positive}. ` : '',
      bestStep ? `This is the model of step ${count(bestStep)}, which did best on the validation rows.` : ''),
  ];
}

/** A curve in the unit square, over the diagonal. */
function squarePlot(title, across, up, points, dotted) {
  const [left, top, side] = [46, 10, 240];
  const x = share => left + side * share;
  const y = share => top + side * (1 - share);
  const ticks = [0, 0.25, 0.5, 0.75, 1];
  const line = (kind, pairs) => svg('polyline', {class: kind, points: pairs.map(([a, b]) => `${x(a)},${y(b)}`).join(' ')});
  return html('figure', {class: 'card'}, html('figcaption', {}, title),
    svg('svg', {class: 'square', viewBox: '0 0 300 292', role: 'img', 'aria-label': title},
      ticks.flatMap(tick => [line('rule', [[tick, 0], [tick, 1]]), line('rule', [[0, tick], [1, tick]]),
        svg('text', {x: x(tick), y: y(0) + 12}, String(tick)), svg('text', {x: left - 15, y: y(tick)}, String(tick))]),
      svg('text', {x: x(0.5), y: y(0) + 32}, across),
      svg('text', {transform: `translate(8 ${y(0.5)}) rotate(-90)`}, up),
      line('chance', [[0, 0], [1, 1]]), line('curve', points),
      dotted ? points.map(([a, b]) => svg('rect', {x: x(a) - 3, y: y(b) - 3, width: 6, height: 6, rx: 3})) : []));
}

function confusionOf({classes, confusion}) {
  const shaded = (row, value) => {
    const share = value / Math.max(1, row.reduce((a, b) => a + b));
    return html('td', {style: `background: color-mix(in srgb, var(--c0) ${Math.round(45 * share)}%, transparent)`}, count(value));
  };
  return html('figure', {class: `card scroll${classes.length > 4 ? ' wide' : ''}`, id: 'confusion'},
    html('figcaption', {}, 'Confusion matrix: a row for each true class, a column for each answer'),
    table(['', ...classes], confusion.map((row, i) => [classes[i], ...row.map(value => shaded(row, value))])));
}

function drawAnswer({assessment}) {
  const {overall} = assessment;
  if (!overall) return;
  byId('answer').append(
    ...(assessment.warnings || []).map(text => html('p', {class: 'card warning'}, text)),
    ...sitesOf(assessment),
    ...overallOf(assessment),
    html('div', {class: 'charts three'},
      overall.roc ? squarePlot('ROC curve', '1 − specificity', 'sensitivity', overall.roc, false) : '',
      overall.calibration && overall.calibration.length > 1
        ? squarePlot('Calibration', 'predicted probability', 'share that is positive', overall.calibration, true) : '',
      overall.confusion ? confusionOf(overall) : ''));
  byId('overview').prepend(html('h2', {}, 'Traffic and time'));
}
