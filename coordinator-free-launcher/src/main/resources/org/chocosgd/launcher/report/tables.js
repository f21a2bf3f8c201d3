// The headline figures, the cost of an accuracy, and the settings.

const cell = content => (content instanceof HTMLTableCellElement ? content : html('td', {}, content));

const table = (heads, rows) => html('table', {},
  html('thead', {}, html('tr', {}, heads.map(head => html('th', {}, head)))),
  html('tbody', {}, rows.map(row => html('tr', {}, row.map(cell)))));

const nameOf = (run, ...before) =>
  html('label', {class: 'name', title: run.name}, ...before, chip(run.colour), run.name);
const statusOf = run => html('span', {class: run.status, title: run.error || ''}, run.status);
const ruleOf = settings => (settings.model === 'glm' ? 'Newton\'s method' : `${settings.algorithm}, ${settings.compressor ?? 'scheduled rounds'}`);
const methodOf = ({settings, size}) => `${ruleOf(settings)},  ${plural(size, 'worker')}`;
const stepsOf = run => count(run.step) + (run.step < run.total_steps && !run.assessment.coefficients ? ` of ${count(run.total_steps)}` : '');

/** The averaged model's where that was tested last, and else that of the local models. */
function finalScore(run, score) {
  const {overall} = run.assessment;
  if (overall && known(overall[score])) return overall[score];
  return lastOf([...run.test[score].slice(-1), ...run.test[`averaged_${score}`].slice(-1)]);
}

function savingOf(run) {
  const saving = run.uncompressed_bytes / run.bytes_sent;
  return run.bytes_sent > 0 && saving >= 1.05 ? `${digits(saving)} ×` : '–';
}

function figuresOf(runs) {
  return [
    runs.some(hasAccuracy) && ['test accuracy', run => shown(finalScore(run, 'accuracy'), percent)],
    runs.some(run => known(run.perplexity)) && ['perplexity', run => shown(run.perplexity, digits)],
    ['test loss', run => shown(finalScore(run, 'loss'), digits)],
    ['most sent', run => bytes(run.bytes_sent)],
    ['fewer bytes', savingOf],
    ['training time', run => duration(run.seconds)],
    ['steps', stepsOf],
  ].filter(Boolean);
}

function drawSingle(run) {
  const titles = {'most sent': 'from the busiest worker', 'fewer bytes': 'less than uncompressed'};
  const trained = run.settings.command || `${run.settings.model} on ${run.settings.data}`;
  byId('subtitle').append(statusOf(run), ` · ${methodOf(run)} · ${trained}`);
  byId('overview').append(
    run.error ? html('p', {class: run.status}, run.error) : '',
    html('div', {class: 'tiles'}, figuresOf([run]).map(([title, figure]) =>
      html('div', {class: 'card'}, html('b', {}, figure(run)), html('span', {class: 'note'}, titles[title] || title)))));
}

function drawComparison(runs, redraw) {
  const figures = figuresOf(runs);
  const toggle = run => {
    const box = html('input', {type: 'checkbox', checked: ''});
    box.addEventListener('change', () => {
      run.hidden = !box.checked;
      redraw();
    });
    return box;
  };
  byId('subtitle').append('Untick a run to take it out of the charts.');
  byId('overview').append(html('div', {class: 'card scroll'}, table(
    ['run', ...figures.map(([title]) => title), 'status', 'method'],
    runs.map(run => [nameOf(run, toggle(run), ' '), ...figures.map(([, figure]) => figure(run)), statusOf(run), methodOf(run)]))));
}

/** A whole percentage a little below what the typical run reached. */
function usualTarget(runs) {
  const bests = runs.map(run => Math.max(0, ...run.test.accuracy.filter(known))).filter(Boolean).sort((a, b) => a - b);
  return Math.max(0, Math.floor(100 * (bests[Math.floor((bests.length - 1) / 2)] || 0) - 1));
}

function drawReached(runs) {
  const target = byId('target').valueAsNumber / 100 - 1e-9;
  byId('reached').replaceChildren(table(['run', 'time', 'bytes', 'epochs'], runs.map(run => {
    const i = run.test.accuracy.findIndex(accuracy => known(accuracy) && accuracy >= target);
    return i < 0
      ? [nameOf(run), 'not reached', '–', '–']
      : [nameOf(run), duration(run.test.seconds[i]), bytes(run.test.bytes[i]), digits(run.test.epoch[i])];
  })));
}

function drawSettings(runs) {
  const value = (run, key) => shown(run.settings[key], String);
  const keys = [...new Set(runs.flatMap(run => Object.keys(run.settings)))];
  const differing = keys.filter(key => runs.some(run => value(run, key) !== value(runs[0], key)));
  const marked = (run, key) => html('td', {class: value(run, key) === value(runs[0], key) ? '' : 'differs'}, value(run, key));
  if (differing.length > 0) {
    byId('settings').append(
      note('These differ. A mark shows a difference from the first run.'),
      html('div', {class: 'card scroll'},
        table(['run', ...differing], runs.map(run => [nameOf(run), ...differing.map(key => marked(run, key))]))));
  }
  byId('settings').append(
    runs.length > 1 ? note('These are the same in all runs.') : '',
    html('div', {class: 'card'}, html('dl', {}, keys.filter(key => !differing.includes(key)).map(key =>
      html('div', {}, html('dt', {}, key), html('dd', {}, value(runs[0], key)))))));
}
