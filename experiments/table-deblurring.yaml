# gs-lbfgs by the protocol of the paper's deblurring table: 2,040 reconstructions.
images: CBSD68
crop: 256
kernels: [kernels/Levin09.mat, box:9, gaussian:1.6]
noise: [2.55, 7.65, 12.75]
methods: [gs-lbfgs]
