// Who was in a study, and what its model makes of each input.

const RATIOS = {classification: 'odds ratio', count: 'rate ratio', survival: 'hazard ratio'};

function characteristicsOf(run) {
  const cohorts = run.assessment.study.characteristics;
  if (cohorts.length === 0) return [];
  const whose = cohort => (known(cohort.rank) ? workerName(run, cohort.rank) : 'all sites');
  const cellOf = (line, rows) => {
    const value = known(line.count) ? `${count(line.count)} (${percent(line.count / Math.max(1, rows - line.empty))})`
      : known(line.mean) ? `${amount(line.mean)} (${amount(line.deviation)})` : '–';
    return html('span', {class: 'estimate'}, value + (line.partial ? ' *' : ''),
      line.empty > 0 ? html('span', {class: 'note'}, `${count(line.empty)} empty`) : '');
  };
  const lines = cohorts[0].columns.map((line, i) =>
    [known(line.value) ? `${line.column}: ${line.value || '(empty)'}` : line.column, ...cohorts.map(cohort => cellOf(cohort.columns[i], cohort.rows))]);
  const data = cohorts.flatMap(cohort => cohort.columns.map(line =>
    [whose(cohort), cohort.rows, line.column, line.value, line.count, line.mean, line.deviation, line.empty, Boolean(line.partial)]));
  return [
    html('h2', {}, 'Participants'),
    tableCard('characteristics', 'Characteristics', ['', ...cohorts.map(whose)],
      [['rows', ...cohorts.map(cohort => count(cohort.rows))], ...lines],
      [['site', 'rows', 'column', 'value', 'count', 'mean', 'standard_deviation', 'empty', 'partial'], ...data]),
    note('A value has its count and its share, and a number its mean and standard deviation. ',
      run.assessment.study.tested_on === 'test rows' ? 'The test rows are not among these. ' : '',
      'A number that lies far from all others counts as empty here. ',
      cohorts.some(cohort => cohort.columns.some(line => line.partial))
        ? 'A * marks a figure that lacks some rows, as they were too few to leave their site. ' : '',
      run.settings.masked ? 'Under masks, a site knows only its own figures and those of all sites together.' : ''),
  ];
}

function coefficientsOf({coefficients, study}) {
  const ratio = RATIOS[study.task];
  const title = ratio || 'estimate';
  const valueOf = input => (ratio ? input.ratio : input.estimate);
  // A ratio for one unit of a large amount differs from 1 only in its later digits.
  const precision = input => 2 - Math.floor(Math.log10((input.interval[1] - input.interval[0]) / Math.abs(valueOf(input)))) || 4;
  const number = input => value => value.toPrecision(Math.max(4, Math.min(9, precision(input))));
  const drawn = coefficients.filter(input => input.interval && input.name !== '(intercept)')
    .map(input => ({name: input.name, value: valueOf(input), ends: input.interval}));
  const data = [['name', 'reference', 'estimate', 'standard_error', 'ratio', 'lower', 'upper', 'p_value', 'note'],
    ...coefficients.map(input => [input.name, input.reference, input.estimate, input.standard_error, input.ratio,
      ...(input.interval || [null, null]), input.p_value, input.note])];
  const named = input => html('span', {class: 'estimate'}, input.name, known(input.reference) ? html('span', {class: 'note'}, `against ${input.reference}`) : '');
  return [
    html('h2', {}, 'The model'),
    html('div', {class: 'charts two'},
      drawn.length > 0 ? plotCard('forest', 'Forest plot', rowPlot('Forest plot', `${title}, with its 95% interval`, drawn, ratio ? 1 : 0, Boolean(ratio)), data) : '',
      tableCard('coefficients', 'Coefficients', ['input', title, '95% interval', 'p'], coefficients.map(input => (input.interval
        ? [named(input), number(input)(valueOf(input)), input.interval.map(number(input)).join(' to '), shown(input.p_value, p => (p < 0.001 ? '<0.001' : decimal(p)))]
        : [named(input), '–', html('td', {class: 'prose', colspan: 2}, input.note)])), data)),
    note(`Each ${title} of a number is for one unit of its column, with the other inputs held equal.`),
  ];
}

function importanceOf({importance, tested_on: testedOn}) {
  const title = 'Importance of the columns';
  const rows = importance.map(({column, loss}) => ({name: column, value: loss, ends: [0, loss]}));
  return rows.length === 0 ? [] : [
    html('h2', {}, 'The model'),
    html('div', {class: 'charts two'}, plotCard('importance', title, rowPlot(title, 'rise in the loss', rows, 0, false),
      [['column', 'rise_in_loss'], ...importance.map(({column, loss}) => [column, loss])],
      note('Each column was shuffled within each site in turn. Columns that say the same share their importance.',
        ['folds', 'left-out sites'].includes(testedOn) ? ' These are rows that the model has learnt from.' : ''))),
  ];
}

function studyOf(run) {
  const {study, coefficients} = run.assessment;
  return study ? [...characteristicsOf(run), ...(coefficients ? coefficientsOf(run.assessment) : importanceOf(study))] : [];
}
