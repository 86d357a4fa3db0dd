# Tunes two methods with equal budgets, and tests them and their defaults on images that the search did not see.
images: CBSD68
crop: 128
kernels: kernels/Levin09.mat
noise: 7.65
search: { budget: 800 }
methods:
  - gs-lbfgs
  - method: gs-lbfgs
    name: gs-lbfgs tuned
    strength: { from: 0.1, to: 10, log: true }
    denoiser-ratio: { from: 0.25, to: 4, log: true }
    alpha: { from: 0.1, to: 2 }
  - dpir
  - method: dpir
    name: dpir tuned
    lambda: { from: 0.5, to: 50, log: true }
    denoiser-ratio: { from: 0.25, to: 4, log: true }
