# Fifty brain slices, each under three radial masks, with no noise.
images: brain50
operator: mri
sampling: [mri-masks/radial10.png, mri-masks/radial20.png, mri-masks/radial30.png]
noise: 0
methods: [gs-lbfgs]
