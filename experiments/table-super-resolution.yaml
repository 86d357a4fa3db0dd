# gs-lbfgs by the protocol of the paper's super-resolution table: 1,632 reconstructions.
images: CBSD68
crop: 256
kernels: [kernels/kernels_12.mat#1, kernels/kernels_12.mat#2, kernels/kernels_12.mat#3, kernels/kernels_12.mat#4]
scale: [2, 3]
noise: [2.55, 7.65, 12.75]
methods: [gs-lbfgs]
