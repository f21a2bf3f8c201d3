algorithm: choco
model: linear
data: fashion-mnist
epochs: 4
eval_every: "off"
