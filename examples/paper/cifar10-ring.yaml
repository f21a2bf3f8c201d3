# Table 1 of the paper, with sign. Not run in full here: only started, by `scripts/experiment recipes`.
# The paper's lr and gamma for its other compressors:
#   qsgd:16     1.6, 0.2     qsgd:8      0.96, 0.2     qsgd:4       1.6, 0.075      qsgd:2  0.96, 0.025
#   random:0.5  2.4, 0.45    random:0.1  1.2, 0.075    random:0.01  0.48, 0.00625
#   top:0.5     1.6, 0.45    top:0.1     1.6, 0.15     top:0.01     1.2, 0.0375
algorithm: choco
workers: 8
topology: ring
compressor: sign
gamma: 0.45
model: resnet20
data: cifar10
partition: shuffle
batch_size: 128
epochs: 300
lr: 1.6
# Five epochs. The paper's warm-up starts at 0.1, and this one near zero.
warmup: 0.0167
