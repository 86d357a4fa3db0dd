# gs-lbfgs beside lbfgs with the same weights, each image with one of the paper's ten kernels: 544 reconstructions.
images: CBSD68
crop: 256
kernels: [kernels/Levin09.mat, box:9, gaussian:1.6]
pairing: cycle
noise: [1, 2.55, 7.65, 12.75]
methods: [gs-lbfgs, lbfgs]
