algorithm: choco
compressor: sign
# Twice auto's, which tune chose for both small ResNets on held-out rows of Fashion-MNIST.
gamma: 0.892
topology: ring
workers: 8
model: resnet20
data: cifar10
partition: shuffle
epochs: 30
lr: 0.4
eval_every: 1465
