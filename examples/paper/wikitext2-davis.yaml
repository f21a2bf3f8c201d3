# The paper's social graph, on text. Not run in full here: only started, by `scripts/experiment recipes`.
algorithm: choco
topology: davis
compressor: sign
gamma: 0.6
model: lstm
data: wikitext2
partition: fixed
batch_size: 32
epochs: 300
lr: 25
momentum: 0
clip: 0.4
# Five epochs. The paper's warm-up starts at 0.1, and this one near zero.
warmup: 0.0167
