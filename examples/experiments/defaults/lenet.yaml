algorithm: choco
model: lenet
data: fashion-mnist
epochs: 4
eval_every: "off"
