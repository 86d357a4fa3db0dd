# Fifty brain slices, each under three radial masks, with no noise.
images: brain50
operator: mri
sampling: mri-masks/*.png
noise: 0
methods: [gs-lbfgs]
