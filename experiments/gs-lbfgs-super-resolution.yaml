# gs-lbfgs beside lbfgs with the same weights, each image with one of the paper's four kernels: 408 reconstructions.
images: CBSD68
crop: 256
kernels: [kernels/kernels_12.mat#1, kernels/kernels_12.mat#2, kernels/kernels_12.mat#3, kernels/kernels_12.mat#4]
pairing: cycle
scale: 2
noise: [2.55, 7.65, 12.75]
methods: [gs-lbfgs, lbfgs]
