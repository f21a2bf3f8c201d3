// The finished model's curves: discrimination, calibration, net benefit and survival.

const UNIT = [0, 1];
const DIAGONAL = {pen: 'chance', points: [[0, 0], [1, 1]]};

function rocOf({roc}) {
  const title = 'ROC curve';
  const drawn = linePlot(title, {title: '1 − specificity', range: UNIT}, {title: 'sensitivity', range: UNIT}, [DIAGONAL, {pen: 'c0', points: roc}]);
  return plotCard('roc', title, drawn, [['one_minus_specificity', 'sensitivity'], ...roc]);
}

function calibrationOf(overall) {
  const {calibration, horizon} = overall;
  const title = `Calibration${known(horizon) ? ` at time ${count(horizon)}` : ''}`;
  const top = Math.min(1, 1.25 * Math.max(0.01, ...calibration.flatMap(([predicted, observed]) => [predicted, observed])));
  const drawn = linePlot(title, {title: 'predicted risk', range: [0, top]}, {title: 'observed risk', range: [0, top]},
    [DIAGONAL, {pen: 'c0', points: calibration, dots: true}]);
  const figures = ['calibration_slope', 'calibration_intercept', 'brier'].filter(key => known(overall[key]));
  return plotCard('calibration', title, drawn, [['predicted', 'observed', 'rows'], ...calibration],
    note(figures.map(key => `The ${FIGURES[key].title} is ${withInterval(overall, key)}. `).join(''),
      'A perfect model has a slope of 1 and an intercept of 0.'));
}

function decisionOf({decision}) {
  const title = 'Decision curve';
  const top = 1.1 * Math.max(0.01, ...decision.flatMap(([, model, all]) => [model, all]));
  const low = -top / 5;
  const until = column => decision.filter((row, i) => decision.slice(0, i).every(earlier => earlier[column] > low));
  const drawn = linePlot(title, {title: 'risk from which one would act', range: UNIT}, {title: 'net benefit', range: [low, top]}, [
    {pen: 'c0', name: 'act on the model', points: decision},
    {pen: 'c1', name: 'act on all', points: until(2).map(([threshold, , all]) => [threshold, all])},
    {pen: 'chance', name: 'act on none', points: [[0, 0], [1, 0]]}]);
  return plotCard('decision', title, drawn, [['threshold', 'net_benefit_of_model', 'net_benefit_of_all'], ...decision],
    note('The model is of use where its line lies above both others.'));
}

function survivalOf({risk_groups: groups}, study) {
  const title = 'Kaplan–Meier curves by predicted risk';
  const names = [['all'], ['low', 'high'], ['low', 'middle', 'high']][groups.length - 1];
  const end = Math.max(...groups.map(group => lastOf(group.survival)[0])) || 1;
  const steps = points => points.flatMap(([time, share], i) => [[time, points[Math.max(0, i - 1)][1]], [time, share]]);
  const atRisk = (points, time) => (time > lastOf(points)[0] ? '' : count(lastOf(points.filter(point => point[0] <= time))[2]));
  const drawn = linePlot(title, {title: study ? shortened(study.time, 36) : 'time', range: [0, end]}, {title: 'share without an event', range: UNIT},
    groups.map((group, i) => ({pen: `c${i}`, points: steps(group.survival), name: `${names[i]}: ${plural(group.rows, 'row')}, ${plural(group.events, 'event')}`})),
    ticks => [['at risk'], ...groups.map((group, i) => [names[i], ...ticks.map(time => atRisk(group.survival, time))])]);
  return plotCard('survival', title, drawn,
    [['group', 'time', 'survival', 'at_risk'], ...groups.flatMap((group, i) => group.survival.map(point => [names[i], ...point]))],
    note('The curves move only at the times of a coarse grid, and the numbers at risk are those of the last such time.'));
}

function confusionOf({classes, confusion}) {
  const shaded = (row, value) => {
    const share = value / Math.max(1, row.reduce((a, b) => a + b));
    return html('td', {style: `background: color-mix(in srgb, var(--c0) ${Math.round(45 * share)}%, transparent)`}, count(value));
  };
  const card = tableCard('confusion', 'Confusion matrix', ['', ...classes],
    confusion.map((row, i) => [classes[i], ...row.map(value => shaded(row, value))]),
    [['true class', ...classes], ...confusion.map((row, i) => [classes[i], ...row])]);
  card.classList.toggle('wide', classes.length > 4);
  card.append(note('It has a row for each true class, and a column for each answer.'));
  return card;
}

function curvesOf({overall, study}) {
  const cards = [
    overall.calibration && overall.calibration.length > 1 && calibrationOf(overall),
    overall.decision && decisionOf(overall),
    overall.risk_groups && survivalOf(overall, study),
    overall.roc && rocOf(overall),
    overall.confusion && confusionOf(overall),
  ].filter(Boolean);
  return cards.length === 0 ? [] : [html('h2', {}, 'Performance in detail'), html('div', {class: 'charts three'}, cards)];
}
