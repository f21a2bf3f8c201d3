// What left each site, for a reader who answers for the data and not for the model.

function protectionOf({settings, privacy, sent}) {
  const masks = settings.masked
    ? 'Masked messages look like random numbers to the site that gets them. Only their total over all sites can be read, as long as the sites follow the protocol and do not pool what they see.'
    : 'Nothing was masked, so a site that gets a message can read it.';
  const noise = privacy
    ? `Noised messages carry random noise that bounds what they, and the finished model, reveal of any one row: differential privacy with ε = ${digits(privacy.epsilon)} and δ = ${digits(privacy.delta)}. A smaller ε is stronger. Test figures stayed at their sites.`
    : settings.epsilon
      ? `Noised messages carry the noise of differential privacy, with a budget of ε = ${settings.epsilon}.`
      : 'No noise was added, so nothing bounds what the changes to the model, or the finished model, reveal of a row.';
  const rows = sent.some(site => site.rows.some(row => row.kind === 'script_calls'))
    ? 'The script decides what its own calls of torch.distributed carry, and that may be rows of the data.'
    : 'No message holds a row of the data.';
  return [`${rows} A site also passes on messages of the same kinds for other sites.`, masks, noise];
}

function drawSent(run) {
  const yesNo = value => html('td', {}, value ? html('b', {}, 'yes') : 'no');
  const receivers = row => Object.entries(row.to).map(([rank, size]) => html('div', {}, `${workerName(run, rank)}: ${bytes(size)}`));
  const sites = run.sent.filter(site => site.rows.length > 0);
  byId('sent-section').hidden = sites.length === 0;
  byId('sent').replaceChildren(
    ...protectionOf(run).map(text => html('p', {}, text)),
    ...sites.map((site, i) => html('details', i === 0 ? {class: 'card scroll', open: ''} : {class: 'card scroll'},
      html('summary', {}, `From ${workerName(run, site.rank)}`),
      table(['what', 'to whom, and how much', 'messages', 'masked', 'noised'], site.rows.map(row => [
        html('td', {class: 'prose'}, row.what), receivers(row), row.messages ? count(row.messages) : '–', yesNo(row.masked), yesNo(row.noised)])))),
    note(`This page has the records of ${sites.length} of ${run.size} sites. Each site keeps its own as sent.json.`));
}
