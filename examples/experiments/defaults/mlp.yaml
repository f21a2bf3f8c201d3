algorithm: choco
model: mlp
data: fashion-mnist
epochs: 4
eval_every: "off"
