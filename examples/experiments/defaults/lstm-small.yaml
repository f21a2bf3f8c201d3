algorithm: choco
model: lstm-small
data: wikitext2
epochs: 2
eval_every: "off"
