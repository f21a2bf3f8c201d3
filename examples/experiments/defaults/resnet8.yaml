algorithm: choco
gamma: auto
model: resnet8
data: fashion-mnist
epochs: 2
eval_every: "off"
