# The paper's social graph, on images. Not run in full here: only started, by `scripts/experiment recipes`.
algorithm: choco
topology: davis
compressor: sign
gamma: 0.5
model: resnet20
data: cifar10
partition: fixed
batch_size: 32
epochs: 300
lr: 1.0
# Five epochs. The paper's warm-up starts at 0.1, and this one near zero.
warmup: 0.0167
