# The paper's datacenter case. Not run in full here: only started, by `scripts/experiment recipes`.
# The paper does not state its gamma, so that is auto. It takes the rest from Goyal et al. (2017).
algorithm: choco
workers: 8
topology: ring
compressor: sign
model: resnet50
# A folder with train/CLASS/ and val/CLASS/.
data: imagenet
image_size: 3x224x224
partition: shuffle
# Four GPUs with 128 images each. A worker needs about 90 MB for each image of its batch.
batch_size: 512
epochs: 90
# 0.1 for each 256 images of all workers' batches. It rises for five epochs, and drops after 30, 60 and 80.
lr: 1.6
warmup: 0.0556
decay_at: [0.333, 0.667, 0.889]
nesterov: true
