algorithm: choco
gamma: auto
model: resnet20
data: fashion-mnist
epochs: 1
eval_every: "off"
