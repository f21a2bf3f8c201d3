// How good the finished model is: overall, at each site and in each fold.

const decimal = value => value.toFixed(3);
const amount = value => value.toLocaleString('en-US', {maximumSignificantDigits: 4});
const FIGURES = {
  c_index: {title: 'C-index', format: decimal, baseline: () => 0.5},
  auc: {title: 'AUC', format: decimal, baseline: () => 0.5},
  average_precision: {title: 'average precision', format: decimal, baseline: all => all.baseline_average_precision},
  sensitivity: {title: 'sensitivity', format: percent},
  specificity: {title: 'specificity', format: percent},
  balanced_accuracy: {title: 'balanced accuracy', format: percent, baseline: all => all.classes && 1 / all.classes.length},
  accuracy: {title: 'accuracy', format: percent, baseline: all => all.baseline_accuracy},
  r2: {title: 'R²', format: decimal, baseline: () => 0},
  rmse: {title: 'root mean square error', format: amount, baseline: all => all.baseline_rmse},
  mae: {title: 'mean absolute error', format: amount},
  predicted_to_observed: {title: 'predicted over true total', format: decimal},
  brier: {title: 'Brier score', format: decimal, baseline: all => all.baseline_brier},
  calibration_slope: {title: 'calibration slope', format: decimal},
  calibration_intercept: {title: 'calibration intercept', format: decimal},
};

/** The first whose field a run has gives its main figure, and says what its baselines stand for. */
const KINDS = [
  {field: 'horizon', main: 'c_index', trivial: 'one risk for all'},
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
    html('b', {}, format(figures[key])), html('span', {class: 'note'}, figures.intervals[key].map(format).join(' to ')));
}

function withInterval(figures, key) {
  const {format} = FIGURES[key];
  return `${format(figures[key])} (95% interval ${figures.intervals[key].map(format).join(' to ')})`;
}

/** For a download: a line for each figure of each part, which is a name and its figures. */
const figuresData = parts => [['part', 'rows', 'figure', 'value', 'lower', 'upper'], ...parts.flatMap(([name, figures]) =>
  Object.keys(FIGURES).filter(key => known(figures[key])).map(key => [name, figures.test_rows, key, figures[key], ...figures.intervals[key]]))];

function gainOf(site, key) {
  if (!site.alone || !known(site[key]) || !known(site.alone[key])) return '–';
  const gain = site[key] - site.alone[key];
  const clear = site.intervals[key][0] > site.alone.intervals[key][1] || site.intervals[key][1] < site.alone.intervals[key][0];
  const colour = gain > 0 ? 'ok' : 'failed';
  return html('span', {class: clear ? colour : ''}, (gain < 0 ? '−' : '+') + FIGURES[key].format(Math.abs(gain)));
}

const nameOfSite = site => site.name || String(site.rank);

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
    tableCard('sites', 'Figures by site',
      ['site', `joint ${FIGURES[key].title}`, ...beside(['alone', 'gain']), 'rows', 'test rows'],
      sites.map(site => [nameOfSite(site), estimate(site, key),
        ...beside([estimate(site.alone, key), gainOf(site, key)]), count(site.rows), count(site.test_rows)]),
      figuresData([...sites.map(site => [nameOfSite(site), site]), ...compared.map(site => [`${nameOfSite(site)} alone`, site.alone])])),
    note('Each is tested on that site\'s test rows, with a 95% interval below. ', compared.length > 0
      ? 'A gain is coloured only where the two intervals do not overlap.'
      : ''),
  ];
}

function foldsOf({folds, overall}) {
  const keys = [kindOf(overall).main, 'calibration_slope', 'calibration_intercept'].filter(key => known(overall[key]));
  const bySite = folds.some(fold => known(fold.site));
  const name = fold => (bySite ? fold.site : String(fold.fold));
  return [
    html('h2', {}, bySite ? 'At each site that was left out' : 'In each fold'),
    tableCard('folds', 'Figures by fold', [bySite ? 'site' : 'fold', ...keys.map(key => FIGURES[key].title), 'rows'],
      folds.map(fold => [name(fold), ...keys.map(key => estimate(fold, key)), count(fold.test_rows)]),
      figuresData(folds.map(fold => [name(fold), fold]))),
  ];
}

const ROWS_TESTED = {
  'test rows': 'test rows',
  'training rows': 'rows of the fit itself, which flatter it',
  folds: 'rows, each tested in its fold',
  'left-out sites': 'rows, each tested by a model without its site',
  'external rows': 'rows of these sites',
};

function overallOf({overall, study, best_step: bestStep}) {
  const keys = Object.keys(FIGURES).filter(key => known(overall[key]));
  const baseline = key => shown(FIGURES[key].baseline && FIGURES[key].baseline(overall), FIGURES[key].format);
  const {main, trivial} = kindOf(overall);
  const rows = `${count(overall.test_rows)} ${ROWS_TESTED[study ? study.tested_on : 'test rows']}`;
  return [
    html('p', {id: 'verdict'}, known(overall[main])
      ? `On ${rows}, the model's ${FIGURES[main].title} is ${withInterval(overall, main)}.` : `The model was tested on ${rows}.`),
    html('div', {class: 'tiles'}, keys.map(key => html('div', {class: 'card'},
      html('span', {}, FIGURES[key].title), estimate(overall, key),
      baseline(key) === '–' ? '' : html('span', {class: 'note'}, `${key === 'brier' ? 'one risk for all' : trivial}: ${baseline(key)}`)))),
    note(overall.positive ? `The positive class is ${overall.positive}. ` : '',
      bestStep ? `This is the model of step ${count(bestStep)}, which did best on the validation rows.` : '',
      csvLink('Figures', figuresData([['overall', overall]]))),
  ];
}

function drawAnswer(run) {
  const {assessment} = run;
  const tested = parts => (assessment.overall ? parts(assessment) : []);
  const parts = [
    ...tested(overallOf),
    ...(assessment.warnings || []).map(text => html('p', {class: 'card warning'}, text)),
    ...tested(assessment.folds && assessment.folds.length > 0 ? foldsOf : sitesOf),
    ...studyOf(run),
    ...tested(curvesOf),
    ...methodsOf(run),
  ];
  byId('answer').append(...parts);
  if (parts.length > 0) byId('overview').prepend(html('h2', {}, 'Traffic and time'));
}
