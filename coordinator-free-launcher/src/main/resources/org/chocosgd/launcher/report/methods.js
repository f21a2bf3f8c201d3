// A paragraph of methods, from the run's own settings and results.

const EXACT_FITS = {
  classification: 'a logistic regression',
  regression: 'a linear regression',
  count: 'a Poisson regression',
  survival: 'a Cox model, stratified by site and with Efron\'s method for ties,',
};
const LOSSES = {
  classification: 'the cross-entropy',
  regression: 'its error in the outcome',
  count: 'the Poisson deviance',
  survival: 'the likelihood of a proportional-hazards model',
};

function dataSentences({size, settings, assessment: {study, overall}}) {
  const all = study.characteristics.find(cohort => !known(cohort.rank));
  const separate = study.characteristics.some(cohort => known(cohort.rank)) || !all;
  const outcome = {
    survival: `the time (${study.time}) until an event (${study.outcome})`,
    count: `the count ${study.outcome}${study.time ? `, with ${study.time} as its exposure` : ''}`,
  }[study.task] || study.outcome + (overall && overall.positive ? `, with ${overall.positive} as the positive class` : '');
  return [
    size > 1 && separate ? `${plural(size, 'site')} took part${all ? ` with ${plural(all.rows, 'row')}` : ''}, and no row left its site.`
      : `The data was one table${all ? `, of which ${plural(all.rows, 'row')} were used` : ''}.`,
    `The outcome was ${outcome}. Rows without it were left out.`,
    settings.masked && 'All sums were masked, so that a site saw only totals over the sites in each.',
  ];
}

function fitSentences(run) {
  const {settings, privacy, assessment: {study, coefficients, best_step: bestStep}} = run;
  const gaps = study.characteristics.some(cohort => cohort.columns.some(line => line.empty > 0));
  if (study.tested_on === 'external rows') return ['A finished model was applied as it was, with no further training.'];
  if (coefficients) {
    return [
      `We fitted ${EXACT_FITS[study.task]} by maximum likelihood, in ${plural(run.step, 'round')} of Newton's method on sums over the sites.`,
      settings.weight_decay > 0 && `It had a ridge of ${settings.weight_decay} for each row on the standardised inputs, which biases the estimates towards 0.`,
      'Numbers entered as linear terms, and each category was compared with its commonest value.',
      gaps && 'Any empty number was replaced by its column\'s mean.',
      `The 95% intervals are Wald's${study.robust ? `, from standard errors that are robust to clustering by ${study.group || 'group'}` : ''}.`,
    ];
  }
  const tabular = settings.model === 'tabular';
  return [
    `We trained ${tabular ? 'a neural network' : `the network ${settings.model}`} on ${LOSSES[study.task]}, for ${plural(run.step, 'step')} of ${settings.optimizer}`
      + ` with a learning rate of ${settings.lr} and ${plural(settings.batch_size, 'row')} from each worker in a step (rule ${settings.algorithm}, seed ${settings.seed}).`,
    tabular && !privacy && 'It started from a linear fit with a ridge.',
    gaps && (tabular ? 'An empty cell counted as its column\'s median, and set an input of its own.' : 'Any empty number was replaced by its column\'s mean.'),
    bestStep && `We kept the model of step ${count(bestStep)}, which did best on validation rows that were set aside from the training rows.`,
    privacy && `Training was differentially private, with ε = ${digits(privacy.epsilon)} and δ = ${digits(privacy.delta)}.`,
  ];
}

function testSentences({settings, assessment: {study, overall}}) {
  if (!overall) return [];
  const rows = plural(overall.test_rows, 'row');
  const named = settings.test_data ? ' of separate files' : settings.test_from ? ` from ${settings.test_from} on` : ' that were held out at random';
  return [
    {
      'test rows': `Performance was measured on ${rows}${named}.`,
      'training rows': `Performance was measured on the ${rows} of the fit itself, and is not corrected for optimism.`,
      folds: `Performance was measured on ${rows} by ${settings.folds}-fold cross-validation. The columns' scales and the values for empty cells came from all rows.`,
      'left-out sites': `Performance was measured on ${rows} by leaving each site out in turn, which showed each site's sums and figures to the others.`
        + ' The columns\' scales and the values for empty cells came from all sites.',
      'external rows': `Performance was measured on ${rows}.`,
    }[study.tested_on],
    study.group && ['test rows', 'folds'].includes(study.tested_on) && !settings.test_data && `Rows with the same ${study.group} were kept together.`,
    study.group && 'The intervals of the performance figures take the rows for independent.',
    known(overall.c_index) && 'Harrell\'s C-index compares rows within a site exactly, and across sites on a grid of times and scores.'
      + ` Calibration and net benefit are at time ${count(overall.horizon)}, and the Brier score is weighted for censoring.`,
  ];
}

function methodsOf(run) {
  if (!run.assessment.study) return [];
  const lost = run.lost.length > 0 && `The run finished without ${run.lost.map(rank => workerName(run, rank)).join(', ')}.`;
  const sentences = [...dataSentences(run), ...fitSentences(run), ...testSentences(run), lost, 'The analysis used choco.'];
  return [html('h2', {}, 'Methods'), html('p', {class: 'card', id: 'methods'}, sentences.filter(Boolean).join(' '))];
}
